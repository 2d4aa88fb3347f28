package e2e

import (
	"crypto/hmac"
	"crypto/sha1"
	"encoding/base64"
	"encoding/xml"
	"fmt"
	"io"
	"maps"
	"net/http"
	"net/http/httptest"
	"net/url"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
)

const (
	twilioSID       = "AC00000000000000000000000000000000"
	twilioToken     = "testtoken0123456789"
	twilioKey       = "SK00000000000000000000000000000000"
	twilioKeySecret = "testkeysecret0123456789"
	twilioFrom      = "+12025550100"
)

// twilio checks create requests as the real API's reference describes, and signs callbacks by its own reading of the
// algorithm, apart from the portal's.
type twilio struct {
	*httptest.Server
	t *testing.T

	mu       sync.Mutex
	sent     []url.Values
	heard    []string
	requests int
	// lostTo is the error, if any, with which each text that was taken then fails.
	lostTo atomic.Int64
	// keyCreates is all that the restricted API key may do.
	keyCreates []string
	// intercept may answer a valid request itself, and then reports true.
	intercept func(http.ResponseWriter, *http.Request) bool
}

func newTwilio(t *testing.T) *twilio {
	tw := &twilio{t: t}
	tw.Server = httptest.NewServer(http.HandlerFunc(tw.serve))
	t.Cleanup(tw.Close)
	return tw
}

func twilioError(w http.ResponseWriter, r *http.Request, status, code int) {
	w.Header().Set("Content-Type", "application/json")
	w.WriteHeader(status)
	fmt.Fprintf(w, `{"code":%d,"message":"Refused for %s","status":%d}`, code, r.PostFormValue("To"), status)
}

func (tw *twilio) serve(w http.ResponseWriter, r *http.Request) {
	resource, known := strings.CutPrefix(r.URL.Path, "/2010-04-01/Accounts/"+twilioSID)
	user, token, _ := r.BasicAuth()
	byToken := user == twilioSID && token == twilioToken
	byKey := user == twilioKey && token == twilioKeySecret
	if !known || (!byToken && !byKey) {
		twilioError(w, r, http.StatusUnauthorized, 20003)
		return
	}
	if byKey && !tw.keyMay(r.Method, resource) {
		twilioError(w, r, http.StatusUnauthorized, 70051)
		return
	}
	if byKey && r.ContentLength == 0 {
		twilioError(
			w,
			r,
			http.StatusBadRequest,
			map[string]int{"/Messages.json": 21604, "/Calls.json": 21201}[resource],
		)
		return
	}
	if resource == ".json" && r.Method == http.MethodGet {
		fmt.Fprint(w, `{"status":"active"}`)
		return
	}
	if r.Method == http.MethodGet {
		tw.fetch(w, r, resource)
		return
	}
	flaw := flawIn(r, resource)
	if flaw != "" {
		tw.t.Errorf("Twilio would refuse %s: %s", resource, flaw)
		twilioError(w, r, http.StatusBadRequest, 20001)
		return
	}
	tw.mu.Lock()
	tw.requests++
	intercept := tw.intercept
	tw.mu.Unlock()
	if intercept != nil && intercept(w, r) {
		return
	}
	tw.mu.Lock()
	defer tw.mu.Unlock()
	tw.sent = append(tw.sent, r.PostForm)
	w.Header().Set("Content-Type", "application/json")
	w.WriteHeader(http.StatusCreated)
	fmt.Fprintf(w, `{"sid":"SM%032d","status":"queued","error_code":null}`, len(tw.sent))
}

// fetch tells how a text or call ended.
func (tw *twilio) fetch(w http.ResponseWriter, r *http.Request, resource string) {
	switch {
	case !regexp.MustCompile(`^/(Messages|Calls)/SM\d{32}\.json$`).MatchString(resource):
		twilioError(w, r, http.StatusNotFound, 20404)
	case strings.HasPrefix(resource, "/Calls"):
		fmt.Fprint(w, `{"status":"completed"}`)
	case tw.lostTo.Load() != 0:
		fmt.Fprintf(w, `{"status":"undelivered","error_code":%d}`, tw.lostTo.Load())
	default:
		fmt.Fprint(w, `{"status":"delivered","error_code":null}`)
	}
}

func (tw *twilio) grantKey(resources ...string) {
	tw.mu.Lock()
	defer tw.mu.Unlock()
	tw.keyCreates = resources
}

func (tw *twilio) keyMay(method, resource string) bool {
	tw.mu.Lock()
	defer tw.mu.Unlock()
	return method == http.MethodPost && slices.Contains(tw.keyCreates, resource)
}

func flawIn(r *http.Request, resource string) string {
	if r.Method != http.MethodPost || r.Header.Get("Content-Type") != "application/x-www-form-urlencoded" ||
		r.ParseForm() != nil {
		return "not a form post"
	}
	form := r.PostForm
	validity, _ := strconv.Atoi(form.Get("ValidityPeriod"))
	switch {
	case !regexp.MustCompile(`^\+1\d{3}55501\d\d$`).MatchString(form.Get("To")):
		return "To is not a 555-01xx number in E.164"
	case form.Get("From") != twilioFrom && form.Get("MessagingServiceSid") == "":
		return "From is not the account's number"
	case !strings.HasPrefix(form.Get("StatusCallback"), "http"):
		return "StatusCallback is not a URL"
	case resource == "/Messages.json" && (form.Get("Body") == "" || validity < 1 || validity > 600):
		return "no Body, or it could outlive its code"
	case resource == "/Calls.json" &&
		(len(form.Get("Twiml")) > 4000 || xml.Unmarshal([]byte(form.Get("Twiml")), new(twiML)) != nil):
		return "Twiml is too long or malformed"
	case resource != "/Messages.json" && resource != "/Calls.json":
		return "no such resource"
	}
	return ""
}

func (tw *twilio) behave(intercept func(http.ResponseWriter, *http.Request) bool) {
	tw.mu.Lock()
	defer tw.mu.Unlock()
	tw.intercept = intercept
	tw.requests = 0
}

func (tw *twilio) refuse(status, code int) {
	tw.behave(func(w http.ResponseWriter, r *http.Request) bool {
		twilioError(w, r, status, code)
		return true
	})
}

func (tw *twilio) requestCount() int {
	tw.mu.Lock()
	defer tw.mu.Unlock()
	return tw.requests
}

// to lists what was accepted for a number, oldest first.
func (tw *twilio) to(number string) []url.Values {
	tw.mu.Lock()
	defer tw.mu.Unlock()
	return slices.DeleteFunc(slices.Clone(tw.sent), func(m url.Values) bool { return m.Get("To") != number })
}

// last is the newest text or call with a code for a number.
func (tw *twilio) last(number string) url.Values {
	tw.t.Helper()
	for _, m := range slices.Backward(tw.to(number)) {
		if !strings.HasPrefix(m.Get("Body"), "Welcome") {
			return m
		}
	}
	tw.t.Fatalf("nothing was sent to %s", number)
	return nil
}

type twiML struct {
	XMLName xml.Name `xml:"Response"`
	Gather  struct {
		Action string `xml:"action,attr"`
		Say    []string
	}
	Say     []string
	Message []string
}

func parseTwiML(t *testing.T, document string) (parsed twiML) {
	t.Helper()
	ok(t, xml.Unmarshal([]byte(document), &parsed))
	return parsed
}

// listen answers a call, presses a key if asked to, and returns what is then said.
func (tw *twilio) listen(call url.Values) string {
	tw.t.Helper()
	script := parseTwiML(tw.t, call.Get("Twiml"))
	if script.Gather.Action != "" {
		status, body := tw.callBack(script.Gather.Action, url.Values{"CallSid": {"CA1"}, "Digits": {"5"}})
		equal(tw.t, "key press status", status, http.StatusOK)
		script = parseTwiML(tw.t, body)
	}
	return strings.Join(script.Say, " ")
}

var sixDigits = regexp.MustCompile(`\d{6}`)

// code is the one in the newest text or call to a number.
func (tw *twilio) code(number string) string {
	tw.t.Helper()
	m := tw.last(number)
	if m.Has("Body") {
		return sixDigits.FindString(m.Get("Body"))
	}
	code := sixDigits.FindString(strings.ReplaceAll(tw.listen(m), ", ", ""))
	tw.mu.Lock()
	defer tw.mu.Unlock()
	tw.heard = append(tw.heard, code)
	return code
}

func (tw *twilio) codes() []string {
	tw.mu.Lock()
	defer tw.mu.Unlock()
	codes := slices.Clone(tw.heard)
	for _, m := range tw.sent {
		codes = append(codes, sixDigits.FindString(m.Get("Body")))
	}
	return codes
}

func twilioSignature(token, address string, form url.Values) string {
	mac := hmac.New(sha1.New, []byte(token))
	mac.Write([]byte(address))
	for _, name := range slices.Sorted(maps.Keys(form)) {
		mac.Write([]byte(name + form.Get(name)))
	}
	return base64.StdEncoding.EncodeToString(mac.Sum(nil))
}

func (tw *twilio) callBack(address string, form url.Values) (status int, body string) {
	return tw.postSigned(address, form, twilioSignature(twilioToken, address, form))
}

func (tw *twilio) postSigned(address string, form url.Values, signature string) (status int, body string) {
	tw.t.Helper()
	request, err := http.NewRequest(http.MethodPost, address, strings.NewReader(form.Encode()))
	ok(tw.t, err)
	request.Header.Set("Content-Type", "application/x-www-form-urlencoded")
	request.Header.Set("X-Twilio-Signature", signature)
	answer, err := http.DefaultClient.Do(request)
	ok(tw.t, err)
	defer answer.Body.Close()
	content, err := io.ReadAll(answer.Body)
	ok(tw.t, err)
	return answer.StatusCode, string(content)
}

// report sends a status callback. status may end in a colon and an error code.
func (tw *twilio) report(m url.Values, status string) {
	tw.t.Helper()
	name := map[bool]string{true: "MessageStatus", false: "CallStatus"}[m.Has("Body")]
	status, code, _ := strings.Cut(status, ":")
	answered, _ := tw.callBack(m.Get("StatusCallback"),
		url.Values{name: {status}, "ErrorCode": {code}, "To": {m.Get("To")}})
	equal(tw.t, "status callback", answered, http.StatusNoContent)
}
