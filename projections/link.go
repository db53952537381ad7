package projections

import (
	"time"

	"github.com/muster-oncall/muster/events"
)

// Link is a secret URL of one user's: a shared report, or the feed of their shifts.
type Link struct {
	events.LinkCreated
	CreatedAt time.Time
}

// IsFeed reports whether the link is a calendar feed.
func (l Link) IsFeed() bool { return l.Query.Report == "" }

func (s *State) applyLink(e events.Event) {
	put := func(link Link) {
		s.Links.put(s.gen, link.User, link.Link, link)
		s.LinkHashes.put(s.gen, link.Hash, link)
	}
	switch data := e.Data.(type) {
	case events.LinkCreated:
		put(Link{data, e.Time})
	case events.LinkRenamed:
		if link := s.Links.In(data.User).Get(data.Link); link.Link != "" {
			link.Name = data.Name
			put(link)
		}
	case events.LinkRevoked:
		s.revokeLink(data.User, data.Link)
	}
}

func (s *State) revokeLink(user events.UserID, id events.LinkID) {
	s.LinkHashes.remove(s.gen, s.Links.In(user).Get(id).Hash)
	s.Links.remove(s.gen, user, id)
}
