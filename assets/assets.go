// Package assets embeds the styles, script, fonts and icons that pages load.
package assets

import (
	"bytes"
	"compress/gzip"
	"crypto/sha256"
	"embed"
	"fmt"
	"io/fs"
	"net/http"
	"path"
	"strings"
	"sync"
)

const prefix = "/mfa/assets/"

//go:embed portal.css portal.js icon.svg vendor
var embedded embed.FS

var contentTypes = map[string]string{
	".css":   "text/css; charset=utf-8",
	".js":    "text/javascript; charset=utf-8",
	".svg":   "image/svg+xml",
	".woff2": "font/woff2",
}

type file struct{ plain, zipped []byte }

// bundle is every file, under one checksum so that a style sheet's relative addresses stay inside its version.
type bundle struct {
	version string
	files   map[string]file
}

var load = sync.OnceValue(func() bundle {
	b := bundle{files: map[string]file{}}
	sum := sha256.New()
	// Reading embedded files and writing to memory cannot fail.
	_ = fs.WalkDir(embedded, ".", func(name string, _ fs.DirEntry, _ error) error {
		if contentTypes[path.Ext(name)] == "" {
			return nil
		}
		plain, _ := embedded.ReadFile(name)
		var zipped bytes.Buffer
		zipper, _ := gzip.NewWriterLevel(&zipped, gzip.BestCompression)
		_, _ = zipper.Write(plain)
		_ = zipper.Close()
		b.files[name] = file{plain, zipped.Bytes()}
		sum.Write(plain)
		return nil
	})
	b.version = fmt.Sprintf("%x", sum.Sum(nil)[:6])
	return b
})

// URL is the address of a file. It changes whenever any file does, so browsers may keep it for good.
func URL(name string) string { return prefix + load().version + "/" + name }

// Serve answers a request for a URL. A page from another release gets today's file, but may not keep it.
func Serve(w http.ResponseWriter, r *http.Request) {
	version, name, _ := strings.Cut(strings.TrimPrefix(r.URL.Path, prefix), "/")
	found, ok := load().files[name]
	if !ok {
		http.NotFound(w, r)
		return
	}
	header := w.Header()
	body := found.plain
	header.Set("Content-Type", contentTypes[path.Ext(name)])
	header.Set("Vary", "Accept-Encoding")
	if version == load().version {
		header.Set("Cache-Control", "public, max-age=31536000, immutable")
	}
	if strings.Contains(r.Header.Get("Accept-Encoding"), "gzip") && len(found.zipped) < len(body) {
		header.Set("Content-Encoding", "gzip")
		body = found.zipped
	}
	_, _ = w.Write(body)
}
