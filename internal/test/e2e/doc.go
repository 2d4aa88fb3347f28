// Package e2e holds the journeys: the whole portal, on real databases, driven over HTTP and in Chromium.
package e2e
