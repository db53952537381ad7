//go:build !unix

package fdlimit

func openFiles() int { return plenty }
