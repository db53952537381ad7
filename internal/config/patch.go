package config

import (
	"reflect"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/commands"
)

// enumDefaults are the defaults that a patch must spell out. A service's status is not among them, so an apply leaves it alone.
var enumDefaults = map[reflect.Type]string{
	reflect.TypeFor[events.Role]():       string(events.RoleUser),
	reflect.TypeFor[events.Visibility](): string(events.Public),
	reflect.TypeFor[events.JoinPolicy](): string(events.JoinInvite),
	reflect.TypeFor[events.Sharing]():    string(events.SharingAllMembers),
	reflect.TypeFor[events.TeamMode]():   string(events.TeamModeAccess),
}

var clearable = reflect.TypeFor[commands.Clearable]()

// patch turns a full description into what a command takes, and reports whether it differs from the export.
// It clears only what the export has, which is how a reference that is hidden from the caller is kept.
func patch[F any](wanted, exported F, merge bool) (_ F, differs bool) {
	want, have := reflect.ValueOf(&wanted).Elem(), reflect.ValueOf(exported)
	for i := range want.NumField() {
		field, now := want.Field(i), have.Field(i)
		if field.IsZero() && !merge && !blank(now) {
			reset(field)
		}
		differs = differs || !field.IsZero() && !same(field, now)
	}
	return wanted, differs
}

func reset(field reflect.Value) {
	switch field.Kind() {
	case reflect.String:
		field.SetString(enumDefaults[field.Type()])
	case reflect.Slice:
		field.Set(reflect.MakeSlice(field.Type(), 0, 0))
	case reflect.Map:
		field.Set(reflect.MakeMap(field.Type()))
	case reflect.Pointer:
		field.Set(reflect.New(field.Type().Elem()))
	default:
		field.Set(reflect.ValueOf(commands.Given("")))
	}
}

func same(a, b reflect.Value) bool {
	return blank(a) && blank(b) || reflect.DeepEqual(a.Interface(), b.Interface())
}

// blank reports whether a value says no more than leaving it out does.
func blank(value reflect.Value) bool {
	switch value.Kind() {
	case reflect.String:
		return value.String() == "" || value.String() == enumDefaults[value.Type()]
	case reflect.Slice, reflect.Map:
		return value.Len() == 0
	case reflect.Pointer:
		return value.IsNil() || value.Elem().IsZero()
	default:
		return value.IsZero() || value.Type() == clearable && value.FieldByName("Text").IsZero()
	}
}
