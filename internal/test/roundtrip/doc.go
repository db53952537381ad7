// Package roundtrip checks that no layer forgets a field: the API, the log, the configuration file, the CLI and the forms.
package roundtrip
