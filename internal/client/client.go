// Package client calls Muster's HTTP API, for the CLI, the demo and the benchmarks.
package client

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"strings"
	"time"

	"github.com/muster-oncall/muster/internal/httpdoor"
)

const timeout = time.Minute

// Client is one caller of one server.
type Client struct {
	URL, Token string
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

// Do sends a request with the body as JSON, unless that is nil, and returns the answer's body.
// A refusal is returned as a [*httpdoor.Problem].
func (c Client) Do(ctx context.Context, method, path string, body any) ([]byte, error) {
	ctx, cancel := context.WithTimeout(ctx, timeout)
	defer cancel()
	var data []byte
	if body != nil {
		var err error
		if data, err = json.Marshal(body); err != nil {
			return nil, fmt.Errorf("encode the request: %w", err)
		}
	}
	request, err := http.NewRequestWithContext(ctx, method, strings.TrimRight(c.URL, "/")+"/api/v1"+path, bytes.NewReader(data))
	if err != nil || request.URL.Host == "" {
		return nil, errors.New("the server's URL is not valid; write it like http://127.0.0.1:8080")
	}
	request.Header.Set("Authorization", "Bearer "+c.Token)
	request.Header.Set("Content-Type", "application/json")
	response, err := http.DefaultClient.Do(request)
	if err != nil {
		return nil, fmt.Errorf("cannot reach Muster at %s (%w); is muster serve running?", request.URL.Host, errors.Unwrap(err))
	}
	defer response.Body.Close()
	if data, err = io.ReadAll(response.Body); err != nil {
		return nil, fmt.Errorf("read the answer: %w", err)
	}
	if response.StatusCode < 300 {
		return data, nil
	}
	problem := new(httpdoor.Problem)
	if json.Unmarshal(data, problem) != nil || problem.Detail == "" {
		problem = httpdoor.NewProblem(response.StatusCode, fmt.Sprintf("%s answered HTTP %d; is that Muster?", request.URL.Host, response.StatusCode))
	}
	return nil, problem
}

// Call is like Do, and decodes the answer.
func Call[T any](ctx context.Context, c Client, method, path string, body any) (answer T, err error) {
	data, err := c.Do(ctx, method, path, body)
	if err != nil {
		return answer, err
	}
	return Decode[T](data)
}

// Decode reads an answer. An empty one gives the zero value.
func Decode[T any](data []byte) (answer T, err error) {
	if len(data) > 0 && json.Unmarshal(data, &answer) != nil {
		err = errors.New("the answer is not one that Muster gives; check the server's URL")
	}
	return answer, err
}
