package commands

import (
	"regexp"
	"strings"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/channels/smsgateway"
	"github.com/muster-oncall/muster/internal/parse/address"
)

const (
	maxGatewayTemplate = 4000
	maxGatewayPattern  = 500
)

var (
	accountSID          = regexp.MustCompile(`^AC[0-9A-Za-z]{1,62}$`)
	apiKeySID           = regexp.MustCompile(`^(SK[0-9A-Za-z]{1,62})?$`)
	messagingServiceSID = regexp.MustCompile(`^(MG[0-9A-Za-z]{1,62})?$`)
)

func (f *form) telephony(settings *events.ConnectorSettings, in ConnectorFields) {
	f.text("account_sid", &settings.AccountSID, in.AccountSID, maxNameLength)
	if strings.HasPrefix(settings.AccountSID, "SK") {
		f.reject("account_sid", "must be the account's SID, which starts with AC; an API key's SID goes in api_key_sid")
	} else if !accountSID.MatchString(settings.AccountSID) {
		f.reject("account_sid", "must be the account's SID, which starts with AC")
	}
	f.apiKey(settings, in)
	f.text("messaging_service_sid", &settings.MessagingServiceSID, in.MessagingServiceSID, maxNameLength)
	if !messagingServiceSID.MatchString(settings.MessagingServiceSID) {
		f.reject("messaging_service_sid", "must be a messaging service's SID, which starts with MG")
	}
	f.needsUpgrade(settings.MessagingServiceSID != "", "a messaging service")
	if in.From.Given {
		settings.From = strings.TrimSpace(in.From.Text)
	}
	if strings.HasPrefix(settings.From, "MG") {
		f.reject("from", "must be a phone number; a messaging service's SID goes in messaging_service_sid")
	} else if settings.From != "" || settings.MessagingServiceSID == "" {
		var err error
		settings.From, err = address.Phone(settings.From)
		f.invalid("from", err)
	}
}

func (f *form) apiKey(settings *events.ConnectorSettings, in ConnectorFields) {
	f.text("api_key_sid", &settings.APIKeySID, in.APIKeySID, maxNameLength)
	switch {
	case !apiKeySID.MatchString(settings.APIKeySID):
		f.reject("api_key_sid", "must be an API key's SID, which starts with SK")
	case settings.APIKeySID != "" && settings.APIKeySecret == "":
		f.reject("api_key_secret", "is missing; an API key needs its secret")
	case settings.APIKeySID == "" && in.APIKeySecret.Text != "":
		f.reject("api_key_sid", "is missing; give the SID of the key that the secret belongs to")
	case settings.APIKeySID == "":
		settings.APIKeySecret = ""
	}
	f.needsUpgrade(settings.APIKeySID != "", "an API key")
}

func (f *form) smsGateway(settings *events.ConnectorSettings, in ConnectorFields) {
	f.text("base_url", &settings.BaseURL, in.BaseURL, maxGatewayTemplate)
	f.text("from", &settings.From, in.From, maxNameLength)
	f.text("method", &settings.Method, in.Method, maxNameLength)
	settings.Method = strings.ToUpper(settings.Method)
	f.text("body", &settings.Body, in.Body, maxGatewayTemplate)
	f.text("success_pattern", &settings.SuccessPattern, in.SuccessPattern, maxGatewayPattern)
	f.text("retry_pattern", &settings.RetryPattern, in.RetryPattern, maxGatewayPattern)
	if in.Headers != nil {
		headers, err := smsgateway.JoinHeaders(in.Headers)
		f.invalid("headers", err)
		f.text("headers", &settings.Headers, Given(headers), maxGatewayTemplate)
	}
	if f.err != nil {
		return
	}
	if fault := smsgateway.Check(*settings); fault != nil {
		f.reject(fault.Field, "%s", fault.Message)
	}
}
