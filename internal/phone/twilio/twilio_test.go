package twilio

import (
	"net/http"
	"net/http/httptest"
	"net/url"
	"strings"
	"testing"

	"empowhr-mfa/internal/phone"
	"empowhr-mfa/internal/secret"
)

func TestSignatureVector(t *testing.T) {
	form := url.Values{
		"Body":       {"Stop please"},
		"From":       {"+12025550143"},
		"To":         {"+12025550100"},
		"MessageSid": {"SM" + strings.Repeat("0", 32)},
	}
	for token, want := range map[string]bool{"testtoken123": true, "testtoken124": false} {
		if Signed(token, "https://portal.example/hooks/sms?x=1", form, "kqcSiYhIRA55WNzyLLziA2167cw=") != want {
			t.Errorf("with %s: want %t", token, want)
		}
	}
}

func TestTextStaysTextInTwiML(t *testing.T) {
	got := string(Reply("a & <Redirect/>")) + string(askForKey(`https://x.example/?a="&b`))
	if !strings.Contains(got, "a &amp; &lt;Redirect/&gt;") || !strings.Contains(got, "?a=&#34;&amp;b") {
		t.Error(got)
	}
}

func TestACallHoldsItsCodeOnlyWithoutATicket(t *testing.T) {
	for ticket, want := range map[string]string{
		"":    "<Say>Your code is 0, 1, 2, 7, 8, 9.</Say>",
		"T-1": `action="https://portal.example/mfa/hooks/twilio/key?ticket=T-1"`,
	} {
		forms := make(chan url.Values, 1)
		server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
			if err := r.ParseForm(); err != nil {
				t.Error(err)
			}
			forms <- r.PostForm
			w.WriteHeader(http.StatusCreated)
		}))
		t.Cleanup(server.Close)
		carrier := &Client{
			AccountSID: "AC1",
			AuthToken:  secret.Fixed("a"),
			APIURL:     server.URL,
			PublicURL:  "https://portal.example",
		}
		call := phone.Call{To: "+12025550143", Ref: "R1", Code: "012789", Ticket: ticket}
		if err := carrier.Call(t.Context(), call); err != nil {
			t.Fatal(err)
		}
		form := <-forms
		script := form.Get("Twiml")
		if !strings.Contains(script, want) || strings.Contains(script, "7, 8, 9") != (ticket == "") {
			t.Errorf("ticket %q: %s", ticket, script)
		}
		callback := form.Get("StatusCallback")
		if callback != "https://portal.example/mfa/hooks/twilio/status?ref=R1" {
			t.Errorf("ticket %q: calls back %s", ticket, callback)
		}
	}
}

func TestStatusCallbacks(t *testing.T) {
	for _, c := range []struct {
		form       string
		readAtOnce bool
		state      phone.State // empty if the status is to be ignored
		fault      phone.Fault
	}{
		{"MessageStatus=queued", false, phone.Sent, ""},
		{"MessageStatus=delivered", false, phone.Delivered, ""},
		{"MessageStatus=undelivered&ErrorCode=30006", false, phone.Failed, phone.Landline},
		{"MessageStatus=failed&ErrorCode=30034", false, phone.Failed, phone.Operator},
		{"MessageStatus=failed", false, phone.Failed, phone.Unexplained},
		{"MessageStatus=scheduled", false, "", ""},
		{"CallStatus=in-progress", false, phone.PickedUp, ""},
		{"CallStatus=busy", false, phone.Failed, phone.Busy},
		{"CallStatus=completed", false, phone.Failed, phone.NoKeyPress},
		{"CallStatus=completed", true, phone.Delivered, ""},
	} {
		form, err := url.ParseQuery(c.form)
		if err != nil {
			t.Fatal(err)
		}
		got, known := ParseStatus(form, c.readAtOnce)
		if got.State != c.state || got.Fault != c.fault || known != (c.state != "") {
			t.Errorf("%s: got %+v, %t", c.form, got, known)
		}
	}
}
