package slackapp

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"regexp"
	"time"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/base/links"
	"github.com/muster-oncall/muster/internal/channels/slackapi"
	"github.com/muster-oncall/muster/internal/channels/summary"
	"github.com/muster-oncall/muster/internal/commands"
	"github.com/muster-oncall/muster/internal/engine"
	"github.com/muster-oncall/muster/internal/parse/address"
	"github.com/muster-oncall/muster/internal/views"
)

var memberID = regexp.MustCompile(`^[UW][A-Z0-9]{1,30}$`)

// request is a press of a button, or a slash command. Its JSON names are those of a slash command.
type request struct {
	// ID is unique to each thing that a person does.
	ID          string             `json:"trigger_id"`
	Member      events.SlackUserID `json:"user_id"`
	MemberName  string             `json:"user_name"`
	ResponseURL string             `json:"response_url"`
	Command     string             `json:"command"`
	Text        string             `json:"text"`

	action slackapi.Action
	value  string
}

// parsePress returns the zero request for any other kind of interaction.
func parsePress(payload []byte) request {
	var in struct {
		Type        string
		TriggerID   string `json:"trigger_id"`
		ResponseURL string `json:"response_url"`
		User        struct {
			ID       events.SlackUserID
			Username string
		}
		Actions []slackapi.Button
	}
	if json.Unmarshal(payload, &in) != nil || in.Type != "block_actions" || len(in.Actions) == 0 {
		return request{}
	}
	return request{
		ID: in.TriggerID, Member: in.User.ID, MemberName: in.User.Username, ResponseURL: in.ResponseURL, action: in.Actions[0].Action, value: in.Actions[0].Value,
	}
}

func (r request) valid() bool {
	return r.ID != "" && memberID.MatchString(string(r.Member)) && (r.Command != "" || r.action != "")
}

// answer makes the private answer to a request. It runs outside the write loop, so it may read a great deal.
type answer func() slackapi.Message

func says(text string) answer { return func() slackapi.Message { return slackapi.NewMessage(text) } }

// task is what a request does as its user. It must not emit anything if it returns an error.
type task func(*commands.Tx) (answer, error)

// carryOut does what a request asks, and returns the answer. The only error is [commands.ErrSlackReplay].
func (w workspace) carryOut(ctx context.Context, r request) (slackapi.Message, error) {
	ctx, cancel := context.WithTimeout(ctx, callTimeout)
	defer cancel()
	w.identify(ctx, r.Member)
	var do task
	if r.Command != "" {
		do = w.slashTask(ctx, r)
	} else {
		do = w.buttonTask(ctx, r)
	}
	reply, err := engine.Decide(ctx, w.server(), func(tx *commands.Tx) (reply answer, _ error) {
		bound, err := tx.AsSlackMember(w.member(r.Member), r.ID, func(tx *commands.Tx) (err error) {
			reply, err = do(tx)
			if err != nil && commands.Refusal(err).Kind != commands.Internal {
				reply, err = refused(err), nil
			}
			return err
		})
		if !bound {
			reply = w.offerLink(r, "Muster does not know who you are yet, so nothing was done. Connect your account, and then try again.")
		}
		return reply, err
	})
	if errors.Is(err, commands.ErrSlackReplay) {
		return slackapi.Message{}, err
	} else if err != nil {
		w.app.Logger.Warn("a request from Slack failed", "account", w.account.Slug(), "error", err)
		reply = refused(err)
	}
	return reply(), nil
}

func refused(err error) answer {
	return says("That did not work: " + commands.Refusal(err).Error() + ".")
}

// offerLink answers with the link that connects the member to whoever opens it.
func (w workspace) offerLink(r request, text string) answer {
	return func() slackapi.Message {
		state := w.account.State()
		message := slackapi.NewMessage(text)
		message.AddLinks(summary.Link{Label: "Connect your Muster account", URL: w.app.Links.Slack(links.Slack{
			Account: state.Account.Slug, Connector: w.connector.ID, Member: r.Member, Name: summary.Runes.Cut(cmp.Or(r.MemberName, string(r.Member)), 80),
			IssuedAt: time.Now(), Replaces: state.Slack.Identities.In(w.connector.ID).Get(r.Member).Since,
		})})
		message.AddText("The link works once, for 15 minutes. Do not pass it on.")
		return message
	}
}

// reader returns the task's view of the account, which its later events do not change.
func (w workspace) reader(tx *commands.Tx) (views.For, error) {
	lookup, err := tx.Snapshot()
	return views.For{Lookup: lookup, Vault: w.app.Vault, Links: w.app.Links}, err
}

// respond sends an answer that only the member sees, and that leaves the pressed message as it is.
func (w workspace) respond(ctx context.Context, r request, message slackapi.Message) {
	ctx, cancel := context.WithTimeout(ctx, callTimeout)
	defer cancel()
	message.ResponseType, message.ReplaceOriginal = "ephemeral", new(false)
	if !address.IsURL(r.ResponseURL) {
		return
	}
	if result := slackapi.PostToURL(ctx, w.app.Transport, r.ResponseURL, message); result.Failure != "" {
		w.app.Logger.Warn("an answer to Slack failed", "account", w.account.Slug(), "detail", result.Detail)
	}
}
