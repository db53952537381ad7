package readmodel

import (
	"context"

	"github.com/muster-oncall/muster/events"
)

func (s session) applyDirectory(ctx context.Context, commits []events.Commit) error {
	for _, commit := range commits {
		for _, e := range commit.Events {
			for _, apply := range [...]func(context.Context, events.Event) error{s.applyUser, s.applyTeam, s.applyTie, s.applyShifts} {
				if err := apply(ctx, e); err != nil {
					return err
				}
			}
		}
	}
	return nil
}

func (s session) applyUser(ctx context.Context, e events.Event) error {
	switch data := e.Data.(type) {
	case events.UserCreated:
		return s.write(ctx, usersTable, []any{string(data.User), data.Username, data.Name, string(data.Role), false})
	case events.UserUpdated:
		return s.write(ctx, usersTable, []any{string(data.User), data.Username, data.Name, string(data.Role), false})
	case events.AccountTransferred:
		return s.exec(ctx, "UPDATE users SET role = CASE id WHEN ? THEN 'owner' ELSE 'admin' END WHERE account = ? AND id IN (?, ?)",
			string(data.To), s.account, string(data.To), string(data.From))
	case events.UserDeleted:
		if err := s.exec(ctx, "UPDATE users SET deleted = TRUE WHERE account = ? AND id = ?", s.account, string(data.User)); err != nil {
			return err
		}
		return s.endMemberships(ctx, e, "user_id = ?", string(data.User))
	}
	return nil
}

func (s session) applyTeam(ctx context.Context, e events.Event) error {
	at := e.Time.UnixMicro()
	switch data := e.Data.(type) {
	case events.TeamCreated:
		return s.write(ctx, teamsTable, teamRow(data.Team, data.TeamSettings))
	case events.TeamUpdated:
		return s.write(ctx, teamsTable, teamRow(data.Team, data.TeamSettings))
	case events.TeamDeleted:
		if err := s.exec(ctx, "UPDATE teams SET deleted = TRUE WHERE account = ? AND id = ?", s.account, string(data.Team)); err != nil {
			return err
		}
		return s.endMemberships(ctx, e, "team_id = ?", string(data.Team))
	case events.MemberAdded:
		return s.write(ctx, membershipsTable, []any{string(data.Team), string(data.User), string(e.ID), string(data.Role), at, at})
	case events.MemberRoleChanged:
		team, user := string(data.Team), string(data.User)
		err := s.exec(ctx, `INSERT INTO memberships (account, team_id, user_id, event_id, role, joined_at, valid_from)
			SELECT account, team_id, user_id, ?, ?, joined_at, CAST(? AS BIGINT) FROM memberships
			WHERE account = ? AND team_id = ? AND user_id = ? AND valid_to IS NULL`, string(e.ID), string(data.Role), at, s.account, team, user)
		if err != nil {
			return err
		}
		return s.endMemberships(ctx, e, "team_id = ? AND user_id = ? AND event_id <> ?", team, user, string(e.ID))
	case events.MemberRemoved:
		return s.endMemberships(ctx, e, "team_id = ? AND user_id = ?", string(data.Team), string(data.User))
	}
	return nil
}

func (s session) endMemberships(ctx context.Context, e events.Event, condition string, args ...any) error {
	return s.exec(ctx, "UPDATE memberships SET valid_to = ? WHERE account = ? AND valid_to IS NULL AND "+condition,
		append([]any{e.Time.UnixMicro(), s.account}, args...)...)
}

func teamRow(id events.TeamID, team events.TeamSettings) []any {
	return []any{string(id), team.Slug, team.Name, string(team.Parent), team.Visibility == events.Private, false}
}

func (s session) applyTie(ctx context.Context, e events.Event) error {
	const remove = "DELETE FROM resource_teams WHERE account = ? AND team_id = ? AND resource_id = ? AND owns = ?"
	switch data := e.Data.(type) {
	case events.OwnerAdded:
		return s.write(ctx, tiesTable, []any{string(data.Team), string(data.Resource), true, string(data.Kind), "owner"})
	case events.ResourceShared:
		return s.write(ctx, tiesTable, []any{string(data.Team), string(data.Resource), false, string(data.Kind), string(data.Level)})
	case events.OwnerRemoved:
		return s.exec(ctx, remove, s.account, string(data.Team), string(data.Resource), true)
	case events.ShareWithdrawn:
		return s.exec(ctx, remove, s.account, string(data.Team), string(data.Resource), false)
	}
	return nil
}
