package web

import (
	"net/http"
	"net/url"
	"strings"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/transport/web/ui"
)

const (
	flashCookie = "muster_flash"
	// A cookie holds 4 kB. An escaped character takes up to 12 bytes, and a page of IDs 1,350.
	maxFlashLength = 200
)

func setFlash(w http.ResponseWriter, tone ui.Tone, text string, undo ...events.AlertID) {
	if runes := []rune(text); len(runes) > maxFlashLength {
		text = string(runes[:maxFlashLength]) + "…"
	}
	if len(undo) > pageSize {
		undo = nil
	}
	value := string(tone) + ":" + url.QueryEscape(text) + ":" + joined(undo, ".")
	http.SetCookie(w, &http.Cookie{Name: flashCookie, Value: value, Path: "/", MaxAge: 60, HttpOnly: true, SameSite: http.SameSiteLaxMode})
}

func takeFlash(w http.ResponseWriter, r *http.Request) ui.Flash {
	cookie, err := r.Cookie(flashCookie)
	if err != nil {
		return ui.Flash{}
	}
	http.SetCookie(w, &http.Cookie{Name: flashCookie, Path: "/", MaxAge: -1, HttpOnly: true, SameSite: http.SameSiteLaxMode})
	tone, rest, _ := strings.Cut(cookie.Value, ":")
	escaped, undo, _ := strings.Cut(rest, ":")
	flash := ui.Flash{Tone: ui.Bad}
	flash.Text, _ = url.QueryUnescape(escaped)
	if ui.Tone(tone) == ui.Good {
		flash.Tone = ui.Good
	}
	if undo != "" {
		flash.UndoURL = alertsPath + undoing.path
		flash.Undone = strings.Split(undo, ".")
	}
	return flash
}
