package broker

import (
	"context"
	"errors"

	"github.com/nats-io/nats.go/jetstream"
)

const errCodeNotClustered jetstream.ErrorCode = 10074

// replicaFallback stores one copy where JetStream says that it is not clustered. A single server with
// leaf remotes reports a cluster name, so only this error distinguishes it from a real cluster.
type replicaFallback struct{ jetstream.JetStream }

func (r replicaFallback) CreateStream(ctx context.Context, config jetstream.StreamConfig) (jetstream.Stream, error) {
	stream, err := r.JetStream.CreateStream(ctx, config)
	if isNotClustered(err) {
		config.Replicas = 1
		return r.JetStream.CreateStream(ctx, config)
	}
	return stream, err
}

func (r replicaFallback) UpdateStream(ctx context.Context, config jetstream.StreamConfig) (jetstream.Stream, error) {
	stream, err := r.JetStream.UpdateStream(ctx, config)
	if isNotClustered(err) {
		config.Replicas = 1
		return r.JetStream.UpdateStream(ctx, config)
	}
	return stream, err
}

func (r replicaFallback) CreateObjectStore(ctx context.Context, config jetstream.ObjectStoreConfig) (jetstream.ObjectStore, error) {
	store, err := r.JetStream.CreateObjectStore(ctx, config)
	if isNotClustered(err) {
		config.Replicas = 1
		return r.JetStream.CreateObjectStore(ctx, config)
	}
	return store, err
}

func isNotClustered(err error) bool {
	api, ok := errors.AsType[*jetstream.APIError](err)
	return ok && api.ErrorCode == errCodeNotClustered
}
