// Package assets holds the web app's style sheet, scripts, icons and manifest.
package assets

import (
	"crypto/sha256"
	"embed"
	"encoding/hex"
	"io/fs"
	"net/http"
	"path"
	"sync"

	"github.com/muster-oncall/muster/internal/transport/httpapi"
)

// Prefix starts the path of every asset.
const Prefix = "/assets/"

// Name is one of the assets.
type Name string

// The assets.
const (
	Style  Name = "app.css"
	Script Name = "app.js"
	Icon   Name = "icon.svg"
	// FullIcon has no transparent corners, for the systems that cut an icon to their own shape.
	FullIcon Name = "icon-full.png"
	Manifest Name = "app.webmanifest"
	// Worker is served at the root too, because a service worker controls only the paths below its own.
	Worker Name = "service-worker.js"
)

//go:embed css js icons icon.svg app.webmanifest service-worker.js
var sources embed.FS

type asset struct {
	contentType, version string
	data                 []byte
}

var all = sync.OnceValue(func() map[Name]asset {
	found := map[Name]asset{
		Style:    join("css/*", "text/css; charset=utf-8"),
		Script:   join("js/*", "text/javascript; charset=utf-8"),
		Icon:     join("icon.svg", "image/svg+xml"),
		Manifest: join(string(Manifest), "application/manifest+json"),
		Worker:   join(string(Worker), "text/javascript; charset=utf-8"),
	}
	icons, _ := fs.Glob(sources, "icons/*.png") // The pattern is fixed.
	for _, name := range icons {
		found[Name(path.Base(name))] = join(name, "image/png")
	}
	return found
})

// join makes one asset of several files, in the order of their names, to save round trips on a phone.
func join(pattern, contentType string) asset {
	joined := asset{contentType: contentType}
	names, _ := fs.Glob(sources, pattern) // The patterns are fixed, and the files embedded.
	for _, name := range names {
		data, _ := sources.ReadFile(name)
		joined.data = append(joined.data, data...)
	}
	sum := sha256.Sum256(joined.data)
	joined.version = hex.EncodeToString(sum[:6])
	return joined
}

// URL changes with the content, so that browsers can keep it for good.
func (n Name) URL() string { return Prefix + string(n) + "?v=" + all()[n].version }

// Serve answers a request for an asset.
func Serve(w http.ResponseWriter, r *http.Request) {
	found, ok := all()[Name(path.Base(r.URL.Path))]
	if !ok {
		httpapi.NewProblem(http.StatusNotFound, "there is no such asset").Write(w)
		return
	}
	// During an upgrade, a node can be asked for another's version.
	w.Header().Set("Cache-Control", "no-cache")
	if r.URL.Query().Get("v") == found.version {
		w.Header().Set("Cache-Control", "public, max-age=31536000, immutable")
	}
	httpapi.WriteCompressed(w, r, http.StatusOK, found.contentType, found.data)
}
