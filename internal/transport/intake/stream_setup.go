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

	// Past these backlogs, the stream answers a publish with an error. It cannot count bytes for each subject.
	maxWaiting        = 1_000_000
	maxWaitingPerName = 250_000

	// The stream's own deduplication spans all sources, so one producer's message ID would silence
	// another's. It gets the shortest window there is, and the command deduplicates for each source.
	duplicateWindow = 100 * time.Millisecond
)

// JetStream lets a stream do without deduplication only if it has a source. This one never has a message.
var emptySource = jetstream.StreamSource{Name: "OBJ_MUSTER_SNAPSHOTS", FilterSubject: "$O.MUSTER_SNAPSHOTS.M.none.none"}

// open creates the stream if there is none.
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
		// Another node has just created it, with an epoch of its own.
		stream, err = s.JetStream.Stream(ctx, streamName)
	}
	if err != nil {
		return nil, fmt.Errorf("open stream %s: %w", streamName, err)
	}
	return stream, nil
}

// Ensure opens the stream. Where producers publish straight into it, it also has it keep the sources apart.
func (s *Stream) Ensure(ctx context.Context) (jetstream.Stream, error) {
	stream, err := s.open(ctx)
	if err != nil || !s.Remote {
		return stream, err
	}
	info := stream.CachedInfo()
	config := info.Config
	// A limit below what a subject holds would delete its oldest messages.
	limit := config.MaxMsgsPerSubject <= 0 && info.State.Msgs < maxWaitingPerName/2
	if limit {
		config.MaxMsgsPerSubject, config.DiscardNewPerSubject = maxWaitingPerName, true
	}
	if config.Duplicates == 0 && !limit {
		return stream, nil
	}
	config.Duplicates, config.Sources = 0, []*jetstream.StreamSource{&emptySource}
	updated, err := s.JetStream.UpdateStream(ctx, config)
	if _, refused := errors.AsType[*jetstream.APIError](err); refused || err == nil && updated.CachedInfo().Config.Duplicates > 0 {
		s.warnOnce.Do(func() {
			s.Logger.Warn("this NATS server cannot turn deduplication off, so it drops a message whose Nats-Msg-Id another source " +
				"used in the last 100 ms; upgrade it, or make the IDs unique across sources")
		})
		config.Duplicates, config.Sources = duplicateWindow, nil
		updated, err = s.JetStream.UpdateStream(ctx, config)
	}
	if err != nil {
		return nil, fmt.Errorf("set up stream %s: %w", streamName, err)
	}
	return updated, nil
}
