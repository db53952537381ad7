// Package client calls Muster's HTTP API, for the CLI, the demo and the benchmarks.
package client

import (
	"bytes"
	"cmp"
	"context"
	"crypto/tls"
	"encoding/json"
	"encoding/pem"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"os"
	"strings"
	"time"

	"github.com/muster-oncall/muster/internal/parse/payload"
	"github.com/muster-oncall/muster/internal/transport/httpapi"
)

const timeout = time.Minute

// Client is one caller of one server.
type Client struct {
	URL, Token string
	// Certificate is the path of the certificate that the server must present. If it is empty, the system's CAs are used.
	Certificate string
}

// Path joins segments into a path below /api/v1. Whatever a segment holds, it stays one segment.
func Path(segments ...string) string {
	var path strings.Builder
	for _, segment := range segments {
		if segment == "." || segment == ".." {
			path.WriteString("/" + strings.Repeat("%2E", len(segment)))
		} else {
			path.WriteString("/" + url.PathEscape(segment))
		}
	}
	return path.String()
}

// Do sends a request with the body as JSON, unless that is nil, and returns the response's body.
// An error response is returned as a [*httpapi.Problem].
func (c Client) Do(ctx context.Context, method, path string, body any) ([]byte, error) {
	ctx, cancel := context.WithTimeout(ctx, timeout)
	defer cancel()
	var data []byte
	if body != nil {
		var err error
		data, err = json.Marshal(body)
		if err != nil {
			return nil, fmt.Errorf("encode the request: %w", err)
		}
	}
	var response []byte
	err := c.send(ctx, method, "/api/v1"+path, data, "", func(from io.Reader) (err error) {
		response, err = io.ReadAll(from)
		if err != nil {
			return fmt.Errorf("read the response: %w", err)
		}
		return nil
	})
	return response, err
}

// Download gets a path outside the API, and passes the response body to read. It has no timeout.
func (c Client) Download(ctx context.Context, path string, read func(io.Reader) error) error {
	return c.send(ctx, http.MethodGet, path, nil, "", read)
}

// Trigger is like Download, for a POST without a body.
func (c Client) Trigger(ctx context.Context, path string, read func(io.Reader) error) error {
	ctx, cancel := context.WithTimeout(ctx, timeout)
	defer cancel()
	return c.send(ctx, http.MethodPost, path, nil, "", read)
}

// Lines posts a request whose response is JSON lines, and calls each for every line as it arrives. It has no timeout.
func Lines[T any](ctx context.Context, c Client, path string, body any, each func(T) error) error {
	data, err := json.Marshal(body)
	if err != nil {
		return fmt.Errorf("encode the request: %w", err)
	}
	return c.send(ctx, http.MethodPost, "/api/v1"+path, data, httpapi.JSONLines, func(from io.Reader) error {
		for lines := json.NewDecoder(from); lines.More(); {
			var line T
			if err := lines.Decode(&line); err != nil {
				return fmt.Errorf("read the response: %w", err)
			}
			if err := each(line); err != nil {
				return err
			}
		}
		return nil
	})
}

func (c Client) send(ctx context.Context, method, path string, data []byte, accept string, read func(io.Reader) error) error {
	request, err := http.NewRequestWithContext(ctx, method, strings.TrimRight(c.URL, "/")+path, bytes.NewReader(data))
	if err != nil || request.URL.Host == "" {
		return errors.New("the server's URL is not valid; write it like http://127.0.0.1:8080")
	}
	request.Header.Set("Authorization", "Bearer "+c.Token)
	request.Header.Set("Content-Type", "application/json")
	request.Header.Set("Accept", cmp.Or(accept, "*/*"))
	response, err := c.http().Do(request)
	if err != nil {
		return fmt.Errorf("cannot reach Muster at %s (%w); is muster serve running?", request.URL.Host, errors.Unwrap(err))
	}
	defer response.Body.Close()
	if response.StatusCode < 300 {
		return read(response.Body)
	}
	problem := new(httpapi.Problem)
	if json.NewDecoder(response.Body).Decode(problem) != nil || problem.Detail == "" {
		problem = httpapi.NewProblem(response.StatusCode,
			fmt.Sprintf("%s returned HTTP %d; is that Muster, and should the URL start with https://?", request.URL.Host, response.StatusCode))
	}
	return problem
}

// http returns a client that pins the certificate instead of checking its name, since a server's certificate rarely names the loopback address.
func (c Client) http() *http.Client {
	if c.Certificate == "" {
		return http.DefaultClient
	}
	same := func(state tls.ConnectionState) error {
		text, err := os.ReadFile(c.Certificate)
		for block, rest := pem.Decode(payload.Text(text)); block != nil; block, rest = pem.Decode(rest) {
			if bytes.Equal(block.Bytes, state.PeerCertificates[0].Raw) {
				return nil
			}
		}
		return cmp.Or(err, fmt.Errorf("its certificate is not the one in %s", c.Certificate))
	}
	return &http.Client{Transport: &http.Transport{DisableKeepAlives: true, TLSClientConfig: &tls.Config{InsecureSkipVerify: true, VerifyConnection: same}}}
}

// Call is like Do, and decodes the response.
func Call[T any](ctx context.Context, c Client, method, path string, body any) (response T, err error) {
	data, err := c.Do(ctx, method, path, body)
	if err != nil {
		return response, err
	}
	return Decode[T](data)
}

// Decode reads a response body. An empty body gives the zero value.
func Decode[T any](data []byte) (response T, err error) {
	if len(data) > 0 && json.Unmarshal(data, &response) != nil {
		err = errors.New("the response is not from Muster; check the server's URL")
	}
	return response, err
}
