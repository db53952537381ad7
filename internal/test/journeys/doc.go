// Package journeys has only tests. They drive Chromium through the web app, with the keyboard alone.
package journeys
