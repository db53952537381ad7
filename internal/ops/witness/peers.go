package witness

import (
	"encoding/json"
	"fmt"

	"github.com/nats-io/nats.go"

	"github.com/muster-oncall/muster/events"
)

const peersSubject = "muster.nodes.committed"

// Peers makes each node a witness of the others' commits. Otherwise the node that takes an account over could not know what it lacks.
type Peers struct {
	conn     *nats.Conn
	restored stamp
	news     *nats.Subscription
}

type news struct {
	Restored stamp              `json:"restored,omitempty"`
	Account  events.AccountSlug `json:"account"`
	After    events.Seq         `json:"after"`
	events.Position
}

// Share starts to listen to the other nodes.
func (w *Witness) Share(conn *nats.Conn) (*Peers, error) {
	subscription, err := conn.Subscribe(peersSubject, func(msg *nats.Msg) {
		var n news
		if json.Unmarshal(msg.Data, &n) == nil && n.Restored == w.restored {
			w.note(n.Account, n.After, n.Position)
		}
	})
	if err != nil {
		return nil, fmt.Errorf("listen for the other nodes' commits: %w", err)
	}
	return &Peers{conn: conn, restored: w.restored, news: subscription}, nil
}

func (p *Peers) tell(commit events.Commit) {
	data, _ := json.Marshal(news{p.restored, commit.Account, commit.After, commit.End()}) // It is all text and numbers.
	_ = p.conn.Publish(peersSubject, data)                                                // The next commit makes up for it.
}

// Close stops listening.
func (p *Peers) Close() { _ = p.news.Unsubscribe() }
