package projections

import (
	"cmp"
	"slices"
	"strings"

	"github.com/muster-oncall/muster/events"
)

// maxPosts bounds the messages to one contact that are kept up to date for one alert.
const maxPosts = 4

// Post is a page or a copy that Muster can edit, and reply to in a thread.
type Post struct {
	events.Holder
	Contact events.ContactID
	// Address is the digest of the contact's address at the time.
	Address   events.Hash
	Connector events.ConnectorID
	Reference string
	Message   events.MessageType
	Bundle    events.DeliveryID `json:",omitempty"`
	// Size counts the alerts of a bundle.
	Size int `json:",omitempty"`
	// Delivery orders a contact's posts.
	Delivery events.DeliveryID
}

func postKey(contact events.ContactID, reference string) string {
	return string(contact) + "/" + reference
}

// Post returns the message that an edit or a note is about. It reports false if Muster no longer follows that message.
func (s *State) Post(delivery *Delivery) (Post, bool) {
	post := s.Posts.In(delivery.Alert).Get(postKey(delivery.Contact, delivery.Post))
	return post, post.Reference != ""
}

// PostsTo returns an alert's posts to one contact, oldest first.
func (s *State) PostsTo(alert events.AlertID, contact events.ContactID) (posts []Post) {
	if !s.Posts.Rows.Has(alert) {
		return nil
	}
	prefix := postKey(contact, "")
	for key, post := range s.Posts.In(alert).After(prefix) {
		if !strings.HasPrefix(key, prefix) {
			break
		}
		posts = append(posts, post)
	}
	slices.SortFunc(posts, func(a, b Post) int { return cmp.Compare(a.Delivery, b.Delivery) })
	return posts
}

func (s *State) applyPost(e events.Event, delivery *Delivery) {
	switch data := e.Data.(type) {
	case events.DeliverySucceeded:
		if data.Reference == "" || delivery.Channel != events.ChannelSlack {
			return
		}
		if earlier := s.PostsTo(delivery.Alert, delivery.Contact); len(earlier) == maxPosts {
			// The first stays, since it begins the thread.
			s.Posts.remove(s.gen, delivery.Alert, postKey(delivery.Contact, earlier[1].Reference))
		}
		contact, _ := s.Contact(delivery.Holder, delivery.Contact)
		s.Posts.put(s.gen, delivery.Alert, postKey(delivery.Contact, data.Reference), Post{
			Holder: delivery.Holder, Contact: delivery.Contact, Address: contact.AddressDigest, Connector: data.Connector, Reference: data.Reference,
			Message: delivery.Message, Bundle: data.Bundle, Size: data.BundleSize, Delivery: delivery.ID,
		})
	case events.DeliveryFailed:
		if delivery.Message == events.MessageEdit {
			s.Posts.remove(s.gen, delivery.Alert, postKey(delivery.Contact, delivery.Post))
		}
	}
}
