// Package docs has no code. Its tests check the manual's links, and the import rule in architecture.md.
package docs
