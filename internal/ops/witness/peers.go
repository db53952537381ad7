package witness

import (
	"encoding/json"
	"fmt"

	"github.com/nats-io/nats.go"

	"github.com/muster-oncall/muster/events"
)

const peersSubject = "muster.nodes.committed"

// Peers makes each node a witness of the others' commits. Otherwise a node that takes an account over could not detect lost commits.
type Peers struct {
	conn     *nats.Conn
	restored stamp
	sub      *nats.Subscription
}

type commitNotice struct {
	Restored stamp              `json:"restored,omitempty"`
	Account  events.AccountSlug `json:"account"`
	After    events.Seq         `json:"after"`
	events.Position
}

// Share starts to listen to the other nodes.
func (w *Witness) Share(conn *nats.Conn) (*Peers, error) {
	subscription, err := conn.Subscribe(peersSubject, func(msg *nats.Msg) {
		var n commitNotice
		if json.Unmarshal(msg.Data, &n) == nil && n.Restored == w.restored {
			w.record(n.Account, n.After, n.Position)
		}
	})
	if err != nil {
		return nil, fmt.Errorf("listen for the other nodes' commits: %w", err)
	}
	return &Peers{conn: conn, restored: w.restored, sub: subscription}, nil
}

func (p *Peers) publish(commit events.Commit) {
	data, _ := json.Marshal(commitNotice{p.restored, commit.Account, commit.After, commit.End()}) // Text and numbers always marshal.
	_ = p.conn.Publish(peersSubject, data)                                                        // The next commit supersedes a lost message.
}

// Close stops listening.
func (p *Peers) Close() { _ = p.sub.Unsubscribe() }
