package broker

import (
	"context"
	"errors"

	"github.com/nats-io/nats.go/jetstream"
)

const errCodeNotClustered jetstream.ErrorCode = 10074

// replicaFallback stores one copy where JetStream says that it is not clustered. A single server with
// leaf remotes reports a cluster name, so only this refusal tells it from a real cluster.
type replicaFallback struct{ jetstream.JetStream }

func (r replicaFallback) CreateStream(ctx context.Context, config jetstream.StreamConfig) (jetstream.Stream, error) {
	return orOneReplica(ctx, r.JetStream.CreateStream, &config, &config.Replicas)
}

func (r replicaFallback) UpdateStream(ctx context.Context, config jetstream.StreamConfig) (jetstream.Stream, error) {
	return orOneReplica(ctx, r.JetStream.UpdateStream, &config, &config.Replicas)
}

func (r replicaFallback) CreateObjectStore(ctx context.Context, config jetstream.ObjectStoreConfig) (jetstream.ObjectStore, error) {
	return orOneReplica(ctx, r.JetStream.CreateObjectStore, &config, &config.Replicas)
}

// orOneReplica takes replicas as a pointer into config.
func orOneReplica[Config, T any](ctx context.Context, apply func(context.Context, Config) (T, error), config *Config, replicas *int) (T, error) {
	made, err := apply(ctx, *config)
	if api, ok := errors.AsType[*jetstream.APIError](err); !ok || api.ErrorCode != errCodeNotClustered {
		return made, err
	}
	*replicas = 1
	return apply(ctx, *config)
}
