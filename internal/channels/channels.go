package channels

import (
	"slices"
	"strings"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/channels/descriptor"
	"github.com/muster-oncall/muster/internal/parse/address"
)

// All returns every channel's descriptor.
func All() []descriptor.Channel { return slices.Clone(all) }

// Names lists the channels.
func Names() (names []events.Channel) {
	for _, channel := range all {
		names = append(names, channel.Name)
	}
	return names
}

// Get returns the zero descriptor for a name that is not a channel's.
func Get(name events.Channel) descriptor.Channel {
	for _, channel := range all {
		if channel.Name == name {
			return channel
		}
	}
	return descriptor.Channel{}
}

// Providers lists the services that take a connector.
func Providers() (providers []descriptor.Provider) {
	for _, channel := range all {
		if channel.Provider != nil && !slices.Contains(providers, *channel.Provider) {
			providers = append(providers, *channel.Provider)
		}
	}
	for _, alternative := range alternatives {
		providers = append(providers, alternative.Provider)
	}
	return providers
}

// ProviderNames lists the names of Providers.
func ProviderNames() (names []events.Provider) {
	for _, provider := range Providers() {
		names = append(names, provider.Name)
	}
	return names
}

// GetProvider returns the zero provider for a name that is not a provider's.
func GetProvider(name events.Provider) descriptor.Provider {
	for _, provider := range Providers() {
		if provider.Name == name {
			return provider
		}
	}
	return descriptor.Provider{}
}

// ProviderFor returns the provider whose connector an address needs, or nothing.
func ProviderFor(name events.Channel, stored string) events.Provider {
	provider := Get(name).Provider
	if provider == nil || address.IsURL(stored) {
		return ""
	}
	return provider.Name
}

// IsSecretAddress reports whether knowing an address is enough to post to it, or to listen.
func IsSecretAddress(name events.Channel, stored string) bool {
	return Get(name).SecretAddress || address.IsURL(stored)
}

// StoredAddress returns an address as a contact would keep it, if the channel exists and the address is valid.
func StoredAddress(name events.Channel, given string) (stored string, valid bool) {
	parse := Get(name).ParseAddress
	if parse == nil {
		return "", false
	}
	stored, err := parse(strings.TrimSpace(given))
	return stored, err == nil
}

// KnownToFirstRelease reports whether a node of the first release can send on a channel.
func KnownToFirstRelease(name events.Channel) bool { return slices.Contains(events.Channels(), name) }

// ProviderKnownToFirstRelease is KnownToFirstRelease for a provider.
func ProviderKnownToFirstRelease(name events.Provider) bool {
	return slices.Contains([]events.Provider{events.ProviderSlack, events.ProviderTelegram, events.ProviderNtfy, events.ProviderTwilio}, name)
}

// ExpandNames fills in the placeholders {channels} and {providers}, which the doc tags of fields use.
func ExpandNames(doc string) string {
	if !strings.Contains(doc, "{") {
		return doc
	}
	return strings.NewReplacer("{channels}", join(Names()), "{providers}", join(ProviderNames())).Replace(doc)
}

func join[Name ~string](names []Name) string {
	texts := make([]string, len(names))
	for i, name := range names {
		texts[i] = string(name)
	}
	return strings.Join(texts, ", ")
}
