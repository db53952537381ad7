package server

import (
	"errors"
	"fmt"
	"os"
	"regexp"
)

// keyText matches several lines, PEM, what muster keygen makes, and a long key in hex.
var keyText = regexp.MustCompile(`\n|-----BEGIN|^[A-Za-z0-9+/]{43}=$|^[A-Za-z0-9]{32,}$`)

// checkFileFlags rejects a key that was given instead of a file name, since a later error would print the key.
func checkFileFlags(values map[string]string) error {
	for flag, value := range values {
		if _, err := os.Stat(value); err != nil && keyText.MatchString(value) {
			return fmt.Errorf("%s takes the name of a file, and this looks like its contents; its variable takes the name too, with no _FILE added", flag)
		}
	}
	return nil
}

func (s Storage) checkNATSFiles() error {
	if s.NATS == "" && s.NATSCA+s.NATSCert+s.NATSKey+s.NATSCreds != "" {
		return errors.New("--nats-ca, --nats-cert, --nats-key and --nats-creds need --nats; the embedded server takes --tls-cert and --tls-key")
	}
	if (s.NATSCert == "") != (s.NATSKey == "") {
		return errors.New("--nats-cert and --nats-key must be given together")
	}
	return checkFileFlags(map[string]string{"--nats-ca": s.NATSCA, "--nats-cert": s.NATSCert, "--nats-key": s.NATSKey, "--nats-creds": s.NATSCreds})
}
