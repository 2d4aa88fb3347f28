package twilio

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"net/url"
	"strconv"
	"sync/atomic"
	"testing"
	"time"

	"empowhr-mfa/internal/phone"
	"empowhr-mfa/internal/secret"
	"empowhr-mfa/internal/test/kit"
)

// textTo sends one text, with too little time for a retry, to a server that is expected not to take it.
func textTo(t *testing.T, within time.Duration, answer http.HandlerFunc) (got phone.Delivery, requests int32) {
	t.Helper()
	var count atomic.Int32
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		count.Add(1)
		_, _ = io.Copy(io.Discard, r.Body)
		answer(w, r)
	}))
	defer server.Close()
	ctx, cancel := context.WithTimeout(t.Context(), within)
	defer cancel()
	carrier := &Client{AccountSID: "AC1", AuthToken: secret.Fixed("a"), APIURL: server.URL}
	err := carrier.Text(ctx, phone.Text{To: "+12025550143", Body: "Hello"})
	failure, is := errors.AsType[*phone.SendError](err)
	if !is {
		t.Fatalf("got %v", err)
	}
	return failure.Delivery, count.Load()
}

func TestRefusalsSayWhoseFaultAndWhetherTheTextMayArrive(t *testing.T) {
	for _, c := range []struct {
		status, code int
		state        phone.State
		fault        phone.Fault
	}{
		{400, 21660, phone.NotSent, phone.Operator},
		{400, 21614, phone.NotSent, phone.Landline},
		{400, 21611, phone.NotSent, phone.Outage},
		{400, 99999, phone.NotSent, phone.Unexplained},
		{401, 99999, phone.NotSent, phone.Operator},
		{403, 21610, phone.NotSent, phone.Operator},
		{404, 0, phone.NotSent, phone.Operator},
		{429, 20429, phone.NotSent, phone.Outage},
		{429, 63038, phone.NotSent, phone.Operator},
		{303, 0, phone.Unsure, phone.Operator},
		{408, 0, phone.Unsure, phone.Outage},
		{500, 20500, phone.Unsure, phone.Outage},
		{502, 0, phone.Unsure, phone.Outage},
	} {
		got, requests := textTo(t, 1250*time.Millisecond, func(w http.ResponseWriter, _ *http.Request) {
			w.Header().Set("Location", "/elsewhere")
			w.WriteHeader(c.status)
			if c.code != 0 {
				fmt.Fprintf(w, `{"code":%d,"status":%d}`, c.code, c.status)
			}
		})
		want := phone.Delivery{State: c.state, Fault: c.fault, Code: c.code}
		if got != want || requests != 1 {
			t.Errorf("HTTP %d: got %+v after %d requests, want %+v after 1", c.status, got, requests, want)
		}
	}
}

func TestFaultsThatStopEveryMessageAreTheOperatorsByEitherPath(t *testing.T) {
	for _, code := range []int{
		10001, 10005, 20005, 20008, 21210, 21216, 21219, 21606, 21609, 21659, 21660, 21661, 21701, 21703, 21704,
		30002, 30023, 30032, 30033, 30034, 30035, 30037, 63038, 70051, 90010,
	} {
		if got := refused(http.StatusBadRequest, code, "+12025550143"); got.Fault != phone.Operator {
			t.Errorf("in the answer: %+v", got)
		}
		for status, field := range map[string]string{
			"undelivered": "MessageStatus", "failed": "CallStatus", "busy": "CallStatus",
		} {
			got, _ := ParseStatus(url.Values{field: {status}, "ErrorCode": {strconv.Itoa(code)}}, false)
			if got != (phone.Delivery{State: phone.Failed, Fault: phone.Operator, Code: code}) {
				t.Errorf("%d by callback, %s: %+v", code, status, got)
			}
		}
	}
}

func TestACallbackKeepsAnUnknownCode(t *testing.T) {
	for status, fault := range map[string]phone.Fault{"failed": phone.Unexplained, "no-answer": phone.NoAnswer} {
		got, _ := ParseStatus(url.Values{"CallStatus": {status}, "ErrorCode": {"99999"}}, false)
		if got.Fault != fault || got.Code != 99999 {
			t.Errorf("%s: %+v", status, got)
		}
	}
}

func TestTheCallersDeadlineEndsASend(t *testing.T) {
	kit.FullRunOnly(t, "waiting for a real time-out")
	t.Parallel()
	for within, want := range map[time.Duration]phone.State{0: phone.NotSent, time.Second: phone.Unsure} {
		began := time.Now()
		got, _ := textTo(t, within, func(_ http.ResponseWriter, r *http.Request) { <-r.Context().Done() })
		took := time.Since(began)
		if got.State != want || took > phone.SendDeadline/2 {
			t.Errorf("given %s: %+v after %s", within, got, took)
		}
	}
}

func TestARefusedTerritoryIsAboutThatNumberByEitherPath(t *testing.T) {
	for to, want := range map[phone.Number]phone.Fault{
		"+17875550143": phone.NotServed, "+19395550143": phone.NotServed, "+16715550143": phone.NotServed,
		"+13405550143": phone.NotServed, "+16845550143": phone.NotServed, "+16705550143": phone.NotServed,
		"+12025550143": phone.Operator, "+18085550143": phone.Operator, "+19075550143": phone.Operator,
	} {
		for _, code := range []int{13227, 21215, 21408, 21659, 21703, 32205} {
			what := fmt.Sprint(string(to), " ", code)
			kit.Equal(t, what, refused(http.StatusBadRequest, code, to).Fault, want)
			form := url.Values{"CallStatus": {"busy"}, "ErrorCode": {strconv.Itoa(code)}, "To": {string(to)}}
			got, _ := ParseStatus(form, false)
			kit.Equal(t, what+" by callback", got.Fault, want)
		}
	}
}
