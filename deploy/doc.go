// Package deploy has no code. Its tests keep the deployment files in step with the server.
package deploy
