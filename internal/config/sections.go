package config

import (
	"fmt"
	"iter"
	"slices"
	"strings"

	"github.com/muster-oncall/muster/authz"
	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/commands"
	"github.com/muster-oncall/muster/projections"
)

// kind is what all sections have in common, whatever their items' type.
type kind struct {
	key, noun string
	// target is empty for what everyone may see.
	target events.TargetType
	// scope is what a token needs to read the section.
	scope events.Permission
	index
	remove func(tx *commands.Tx, ref string) error
}

// index finds the live things of one kind, whoever may see them.
type index struct {
	find func(state *projections.State, ref string) (id string)
	// live yields IDs with their slugs, in the order of the slugs.
	live func(*projections.State) iter.Seq2[string, string]
}

func indexOf[ID ~string, T any, P projections.Named[ID, T]](catalog func(*projections.State) *projections.Catalog[ID, T, P]) index {
	return index{
		find: func(s *projections.State, ref string) string {
			if found := catalog(s).Find(ref); found != nil {
				return string(catalog(s).ByHandle.Get(found.Handle()))
			}
			return ""
		},
		live: func(s *projections.State) iter.Seq2[string, string] {
			return func(yield func(string, string) bool) {
				catalog(s).After("")(func(found P) bool { return yield(string(catalog(s).ByHandle.Get(found.Handle())), found.Handle()) })
			}
		},
	}
}

func resourceKind(name events.ResourceKind, remove func(*commands.Tx, string) error) *kind {
	declared := projections.KindOf(name)
	return &kind{
		key: strings.ReplaceAll(declared.Collection, "-", "_"), noun: declared.Noun, target: events.TargetType(name), scope: authz.ResourcesRead, remove: remove,
		index: index{
			find: func(s *projections.State, ref string) string {
				if found := declared.Find(s, ref); found != nil {
					return string(found.ID)
				}
				return ""
			},
			live: func(s *projections.State) iter.Seq2[string, string] {
				return func(yield func(string, string) bool) {
					declared.After(s, "")(func(found *projections.Resource) bool { return yield(string(found.ID), found.Slug) })
				}
			},
		},
	}
}

func (k *kind) readable(access authz.Access) error {
	if k.scope == "" {
		return nil
	}
	return access.RequireReads(k.scope)
}

var (
	roleKind = &kind{
		key: "roles", noun: "custom role", remove: (*commands.Tx).DeleteRole,
		index: indexOf(func(s *projections.State) *projections.Catalog[events.RoleID, projections.CustomRole, *projections.CustomRole] {
			return &s.Roles
		}),
	}
	connectorKind = &kind{
		key: "connectors", noun: "connector", remove: (*commands.Tx).DeleteConnector,
		index: indexOf(func(s *projections.State) *projections.Catalog[events.ConnectorID, projections.Connector, *projections.Connector] {
			return &s.Connectors
		}),
	}
	userKind = &kind{
		key: "users", noun: "user", target: events.TargetUser, scope: authz.UsersRead, remove: (*commands.Tx).DeleteUser,
		index: indexOf(func(s *projections.State) *projections.Catalog[events.UserID, projections.User, *projections.User] {
			return &s.Users
		}),
	}
	// Teams have no remove, since they are deleted all at once.
	teamKind = &kind{
		key: "teams", noun: "team", target: events.TargetTeam, scope: authz.TeamsRead,
		index: indexOf(func(s *projections.State) *projections.Catalog[events.TeamID, projections.Team, *projections.Team] {
			return &s.Teams
		}),
	}
)

// documentItem is an item of a document.
type documentItem interface {
	names() Named
	references() references
}

func (n Named) names() Named { return n }
func (u User) names() Named  { return Named{u.Username, u.Was} }

// section ties a list of the document, with items T that have the fields F, to the commands for them.
type section[T documentItem, F any] struct {
	*kind
	list   func(*Document) *[]T
	fields func(T) F
	export func(e *exporter, id string) T
	update func(tx *commands.Tx, id string, slug *string, fields F) error
}

// anySection is a section with any type of item.
type anySection interface {
	about() *kind
	// items is nil if the document does not have the section.
	items(*Document) []*item
	exportAll(*exporter, *Document)
	rename(tx *commands.Tx, id, slug string) error
	// compare takes a nil before for something new.
	compare(before, after *exporter, id string) []FieldChange
}

func (s section[T, F]) about() *kind { return s.kind }

func (s section[T, F]) items(doc *Document) []*item {
	list := *s.list(doc)
	if list == nil {
		return nil
	}
	items := make([]*item, len(list))
	for i, one := range list {
		items[i] = &item{
			kind: s.kind, field: fmt.Sprintf("%s[%d]", s.key, i), slug: handle(one.names().Slug), was: handle(one.names().Was), references: one.references,
		}
	}
	return items
}

func (s section[T, F]) exportAll(e *exporter, doc *Document) {
	list := []T{}
	for id, slug := range s.live(e.state) {
		if e.shows(s.kind, id) {
			e.subject = "the " + s.noun + " " + slug
			list = append(list, s.export(e, id))
		}
	}
	*s.list(doc) = list
}

func (s section[T, F]) rename(tx *commands.Tx, id, slug string) error {
	var none F
	return s.update(tx, id, &slug, none)
}

func (s section[T, F]) compare(before, after *exporter, id string) []FieldChange {
	if before == nil {
		var none T
		return slices.DeleteFunc(differences(none, s.export(after, id)), func(c FieldChange) bool { return c.Field == "slug" || c.Field == "username" })
	}
	return differences(s.export(before, id), s.export(after, id))
}

// handle returns a slug or a username as it is stored.
func handle(given string) string {
	return strings.ToLower(strings.TrimPrefix(strings.TrimSpace(given), "#"))
}

func errorOf[T any](_ T, err error) error { return err }
