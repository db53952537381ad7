//go:build !linux

package bench

import "errors"

func mountSmallDisk(string) (unmount func() error, err error) { return nil, errors.ErrUnsupported }
