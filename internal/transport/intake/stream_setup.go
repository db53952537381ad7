package intake

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"time"

	"github.com/nats-io/nats.go/jetstream"

	"github.com/muster-oncall/muster/internal/base/links"
)

const (
	streamName = "MUSTER_INTAKE"
	epochKey   = "muster.epoch"
	// afterLossKey marks an epoch that began because messages were lost.
	afterLossKey = "muster.after_loss"

	// Past these limits, the stream rejects a publish. They count messages, because JetStream cannot limit bytes per subject.
	maxWaiting           = 1_000_000
	maxWaitingPerSubject = 250_000

	// The stream's own deduplication spans all sources, so one producer's message ID could suppress another producer's
	// message. So the window is the shortest possible, and the command deduplicates per source.
	duplicateWindow = 100 * time.Millisecond
)

// JetStream can turn deduplication off only for a stream that has a source. emptySource is a source that never has a message.
var emptySource = jetstream.StreamSource{Name: "OBJ_MUSTER_SNAPSHOTS", FilterSubject: "$O.MUSTER_SNAPSHOTS.M.none.none"}

// open opens the stream, and creates it if it does not exist.
func (s *Stream) open(ctx context.Context) (jetstream.Stream, error) {
	stream, err := s.JetStream.Stream(ctx, streamName)
	if errors.Is(err, jetstream.ErrStreamNotFound) {
		stream, err = s.JetStream.CreateStream(ctx, jetstream.StreamConfig{
			Name: streamName, Description: "Alerts that Muster has yet to process",
			Subjects: []string{links.SubjectPrefix + "*.*"}, Storage: jetstream.FileStorage, Replicas: s.Replicas,
			MaxMsgs: maxWaiting, Discard: jetstream.DiscardNew, Duplicates: duplicateWindow,
			Metadata: map[string]string{epochKey: rand.Text()},
		})
	}
	if errors.Is(err, jetstream.ErrStreamNameAlreadyInUse) {
		// Another node has just created the stream, with its own epoch.
		stream, err = s.JetStream.Stream(ctx, streamName)
	}
	if err != nil {
		return nil, fmt.Errorf("open stream %s: %w", streamName, err)
	}
	return stream, nil
}

// Ensure opens the stream. On a remote server, where producers publish straight into the stream, it also
// limits each subject and turns deduplication off, so that one source cannot affect another.
func (s *Stream) Ensure(ctx context.Context) (jetstream.Stream, error) {
	stream, err := s.open(ctx)
	if err != nil || !s.Remote {
		return stream, err
	}
	info := stream.CachedInfo()
	config := info.Config
	// A limit below what a subject holds would delete its oldest messages.
	addLimit := config.MaxMsgsPerSubject <= 0 && info.State.Msgs < maxWaitingPerSubject/2
	if addLimit {
		config.MaxMsgsPerSubject = maxWaitingPerSubject
		config.DiscardNewPerSubject = true
	}
	if config.Duplicates == 0 && !addLimit {
		return stream, nil
	}
	config.Duplicates = 0
	config.Sources = []*jetstream.StreamSource{&emptySource}
	updated, err := s.JetStream.UpdateStream(ctx, config)
	_, refused := errors.AsType[*jetstream.APIError](err)
	ignored := err == nil && updated.CachedInfo().Config.Duplicates > 0
	if refused || ignored {
		s.warnOnce.Do(func() {
			s.Logger.Warn("this NATS server cannot turn deduplication off, so it drops a message whose Nats-Msg-Id another source " +
				"used in the last 100 ms; upgrade it, or make the IDs unique across sources")
		})
		config.Duplicates = duplicateWindow
		config.Sources = nil
		updated, err = s.JetStream.UpdateStream(ctx, config)
	}
	if err != nil {
		return nil, fmt.Errorf("set up stream %s: %w", streamName, err)
	}
	return updated, nil
}
