package gateway

import (
	"bufio"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"

	"empowhr-mfa/internal/test/kit"
)

func TestEachGatheredPieceArrivesWholeBeforeTheNext(t *testing.T) {
	piece := strings.Repeat("x", 20_000) + "\n"
	for _, protocol := range []string{"plain", "TLS", "HTTP/2"} {
		read := make(chan struct{})
		server := httptest.NewUnstartedServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
			out := unbuffered{w, gathererOf(r)}
			kit.Equal(t, protocol+" is gathered", out.conn != nil, protocol != "HTTP/2")
			for range 3 {
				fmt.Fprint(out, piece)
				<-read
			}
		}))
		server.Listener = Gathering{server.Listener}
		server.Config.ConnContext = ConnContext
		server.EnableHTTP2 = protocol == "HTTP/2"
		if protocol == "plain" {
			server.Start()
		} else {
			server.StartTLS()
		}
		answer, err := server.Client().Get(server.URL)
		kit.OK(t, err)
		lines := bufio.NewReader(answer.Body)
		for range 3 {
			line, err := lines.ReadString('\n')
			kit.OK(t, err)
			kit.Equal(t, "the piece is whole", line == piece, true)
			read <- struct{}{}
		}
		_, err = lines.ReadByte()
		kit.Is(t, "the end", err, io.EOF)
		kit.OK(t, answer.Body.Close())
		server.Close()
	}
}
