package bench

import (
	"context"
	"net/netip"
	"time"

	"github.com/nats-io/nats-server/v2/server"
	"github.com/spf13/cobra"
)

// natsServerCommand is one member of a JetStream cluster, in a process of its own so that it can be killed and paused.
func natsServerCommand() *cobra.Command {
	return &cobra.Command{
		Use: "nats-server NAME DIR CLIENT_ADDRESS ROUTE_ADDRESS MONITOR_ADDRESS ROUTES", Hidden: true, Args: cobra.ExactArgs(6),
		RunE: func(cmd *cobra.Command, args []string) error {
			var addresses [3]netip.AddrPort
			for i := range addresses {
				var err error
				addresses[i], err = netip.ParseAddrPort(args[2+i])
				if err != nil {
					return err
				}
			}
			clients, routes, monitor := addresses[0], addresses[1], addresses[2]
			return runNATS(cmd.Context(), &server.Options{
				ServerName: args[0], JetStream: true, StoreDir: args[1], SyncAlways: true, NoSigs: true, Logtime: true, MaxPayload: 16 << 20,
				Host: clients.Addr().String(), Port: int(clients.Port()), HTTPHost: monitor.Addr().String(), HTTPPort: int(monitor.Port()),
				Routes: server.RoutesFromStr(args[5]),
				Cluster: server.ClusterOpts{
					Name: "bench", Host: routes.Addr().String(), Port: int(routes.Port()), PingInterval: time.Second, MaxPingsOut: 2,
					// A client that learned the real addresses would go round the proxy.
					NoAdvertise: true,
				},
			})
		},
	}
}

func runNATS(ctx context.Context, options *server.Options) error {
	s, err := server.NewServer(options)
	if err != nil {
		return err
	}
	s.ConfigureLogger()
	s.Start()
	<-ctx.Done()
	s.Shutdown()
	s.WaitForShutdown()
	return nil
}
