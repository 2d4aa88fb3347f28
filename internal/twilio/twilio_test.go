package twilio

import (
	"net/url"
	"strings"
	"testing"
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
