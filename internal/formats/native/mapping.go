package native

import (
	"bytes"
	"cmp"
	"encoding/json"
	"maps"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/commands"
	"github.com/muster-oncall/muster/internal/formats/loose"
	"github.com/muster-oncall/muster/internal/parse/fieldpath"
	"github.com/muster-oncall/muster/internal/parse/payload"
)

func parseMapped(body []byte, mapping events.Mapping) (alerts []commands.Alert, isList bool, err error) {
	body = bytes.TrimSpace(payload.Repair(body))
	if err := payload.CheckSyntax(body); err != nil {
		return nil, false, err
	}
	m := mapper{Mapping: mapping}
	// A body without the list is read as one alert, since some tools send both forms.
	if path, err := fieldpath.ParsePath(mapping.Alerts); err == nil {
		m.envelope = fieldpath.NewDocument(body)
		if list := m.envelope.Find(path); list != nil {
			body = list
		}
	}
	return loose.ParseBatch(body, m.alert)
}

type mapper struct {
	events.Mapping
	// envelope is the body around a list of alerts. A field that a member lacks is looked up there.
	envelope *fieldpath.Document
}

func (m mapper) fill(member *fieldpath.Document, written string) string {
	template, err := fieldpath.ParseTemplate(written)
	if err != nil {
		return ""
	}
	value := template.Fill(member, loose.TextOf)
	if value == "" && m.envelope != nil {
		value = template.Fill(m.envelope, loose.TextOf)
	}
	return value
}

// key returns "" if a part of the key is absent, because the remaining parts would merge alerts that differ.
func (m mapper) key(member *fieldpath.Document) string {
	if template, err := fieldpath.ParseTemplate(m.Key); err == nil && template.Partial(member) {
		return ""
	}
	return m.fill(member, m.Key)
}

// alert applies the mapping. A field that is not mapped, or not found, falls back to Muster's own field of that name.
func (m mapper) alert(raw json.RawMessage) commands.Alert {
	var own nativeAlert
	if err := json.Unmarshal(raw, &own); err != nil {
		return commands.Alert{Err: loose.ErrNotAnObject}
	}
	member := fieldpath.NewDocument(raw)
	if summary := m.fill(member, m.Summary); summary != "" {
		own.Summary = loose.Text{Value: summary}
	}
	alert := own.alert()
	alert.Key = cmp.Or(m.key(member), alert.Key)
	alert.Details = cmp.Or(m.fill(member, m.Details), alert.Details)
	alert.OriginURL = cmp.Or(m.fill(member, m.OriginURL), alert.OriginURL)
	alert.Severity = loose.Translate(m.Severities, cmp.Or(m.fill(member, m.Severity), alert.Severity))
	alert.State = loose.Translate(m.States, cmp.Or(m.fill(member, m.State), alert.State))
	alert.Status = loose.Translate(m.States, alert.Status)
	if m.State != "" {
		// The mapping says where the state is, so a status must be about something else.
		alert.Status = ""
	}
	alert.Labels = m.labels(member, alert.Labels)
	if alert.Summary == "" && m.Summary != "" && (alert.Key == "" || alert.Triggers(nil)) {
		alert.Err = commands.InvalidField("summary", "is missing: the source's mapping looks for it at %s, and there is nothing there", m.Summary)
	}
	return alert
}

func (m mapper) labels(member *fieldpath.Document, own loose.Labels) loose.Labels {
	all := loose.Labels{}
	maps.Copy(all, own)
	if path, err := fieldpath.ParsePath(m.Labels[commands.AllLabels]); err == nil {
		var spread loose.Tags
		_ = json.Unmarshal(member.Find(path), &spread) // If the path finds nothing, no labels are added.
		maps.Copy(all, spread)
	}
	for name, written := range m.Labels {
		if name != commands.AllLabels {
			all.Add(name, m.fill(member, written))
		}
	}
	return all
}
