package monitor_test

import (
	"net/http"
	"os"
	"os/exec"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"empowhr-mfa/db"
	"empowhr-mfa/internal/account"
	"empowhr-mfa/internal/monitor"
	"empowhr-mfa/internal/phone"
	"empowhr-mfa/internal/test/fixture"
	"empowhr-mfa/internal/test/kit"
)

const (
	rulesPath = "../../docs/prometheus-rules.yml"
	casesPath = "testdata/rule-cases.yml"
)

func read(t *testing.T, path string) string {
	t.Helper()
	content, err := os.ReadFile(path)
	kit.OK(t, err)
	return string(content)
}

func TestPromtoolAcceptsTheRulesAndTheyFireWhenTheyShould(t *testing.T) {
	t.Parallel()
	promtool := kit.Program(t, "promtool")
	for _, args := range [][]string{{"check", "rules", "--lint-fatal", rulesPath}, {"test", "rules", casesPath}} {
		if said, err := exec.CommandContext(t.Context(), promtool, args...).CombinedOutput(); err != nil {
			t.Errorf("promtool %s: %v\n%s", args[0], err, said)
		}
	}
}

func TestEveryRuleHasACaseInWhichItFires(t *testing.T) {
	cases := read(t, casesPath)
	for _, rule := range regexp.MustCompile(`- alert: (\w+)`).FindAllStringSubmatch(read(t, rulesPath), -1) {
		kit.Equal(t, "a case for "+rule[1], strings.Contains(cases, `alertname="`+rule[1]+`"`), true)
	}
}

// inTrouble is what a portal serves once everything has gone wrong.
func inTrouble(t *testing.T) []string {
	w := fixture.New(t)
	user := w.AddUser("JDOE")
	metrics := monitor.NewMetrics(w.Accounts.Store, w.Now)
	metrics.PullsEvery(time.Hour)
	metrics.ServesCertificate(w.Now)
	metrics.SignInStep("password", monitor.Faulted)
	metrics.SourceCheck("error")
	metrics.SourceCheck("busy")
	metrics.Request("/mfa/login", http.StatusServiceUnavailable, time.Second)
	metrics.Request("/*", http.StatusBadGateway, time.Second)
	w.Write(func(tx *account.Transaction) {
		tx.DB.SavePull(db.Pull{TriedAt: tx.Now, GoodAt: tx.Now})
		for _, fault := range []phone.Fault{phone.Outage, phone.Operator, phone.SiteLimit} {
			metrics.CarrierSend("twilio", "sms", phone.Delivery{State: phone.NotSent, Fault: fault})
			tx.DB.AddMessage(&db.Message{UserID: user.ID, Channel: "sms", Fault: fault, CreatedAt: tx.Now})
		}
	})
	return strings.Split(scrape(t, metrics), "\n")
}

var (
	selector = regexp.MustCompile(`\b(mfa_\w+)(\{[^}]*\})?`)
	matcher  = regexp.MustCompile(`(\w+)(=|=~)"([^"]*)"`)
)

func TestEveryMetricAndLabelThatTheRulesNameIsServed(t *testing.T) {
	served := inTrouble(t)
	mustServe := func(what, pattern string) {
		kit.Equal(t, what+" is served", slices.ContainsFunc(served, regexp.MustCompile(pattern).MatchString), true)
	}
	named := selector.FindAllStringSubmatch(read(t, rulesPath), -1)
	kit.Equal(t, "the rules name metrics", len(named) > 0, true)
	for _, s := range named {
		mustServe(s[1], "^"+s[1]+"[ {]")
		for _, m := range matcher.FindAllStringSubmatch(s[2], -1) {
			values := []string{regexp.QuoteMeta(m[3])}
			if m[2] == "=~" {
				values = strings.Split(m[3], "|")
			}
			for _, value := range values {
				mustServe(s[1]+" with "+m[1]+" "+value, "^"+s[1]+`\{(.*,)?`+m[1]+`="`+value+`"`)
			}
		}
	}
}
