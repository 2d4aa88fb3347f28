package monitor

import (
	"context"
	"net/http"
	"strconv"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/collectors"
	"github.com/prometheus/client_golang/prometheus/promhttp"

	"empowhr-mfa/db"
	"empowhr-mfa/internal/alert"
	"empowhr-mfa/internal/outbox"
	"empowhr-mfa/internal/phone"
)

// Outcome is how a step of a sign-in went.
type Outcome string

// The outcomes.
const (
	SignedIn Outcome = "signed_in"
	Passed   Outcome = "passed" // a step that did not itself sign anyone in
	Refused  Outcome = "refused"
	Faulted  Outcome = "error"
)

// Metrics counts what this process does, and reads the rest from the database when scraped.
type Metrics struct {
	registry *prometheus.Registry
	signIns  *prometheus.CounterVec
	latency  *prometheus.HistogramVec
	checks   *prometheus.CounterVec
	sends    *prometheus.CounterVec
}

// NewMetrics registers every metric.
func NewMetrics(store *db.Store, clock func() time.Time) *Metrics {
	m := &Metrics{
		registry: prometheus.NewRegistry(),
		signIns: prometheus.NewCounterVec(prometheus.CounterOpts{
			Name: "mfa_signin_steps_total",
			Help: "Sign-in steps, by method and outcome.",
		}, []string{"method", "outcome"}),
		checks: prometheus.NewCounterVec(prometheus.CounterOpts{
			Name: "mfa_password_source_checks_total",
			Help: "Passwords put to the outside source, by outcome.",
		}, []string{"outcome"}),
		sends: prometheus.NewCounterVec(prometheus.CounterOpts{
			Name: "mfa_carrier_sends_total",
			Help: "Texts and calls offered to a carrier, by its answer.",
		}, []string{"carrier", "channel", "state", "fault"}),
		latency: prometheus.NewHistogramVec(prometheus.HistogramOpts{
			Name: "mfa_request_duration_seconds",
			Help: "Time to answer, by route and status.",
		}, []string{"route", "status"}),
	}
	m.registry.MustRegister(m.signIns, m.checks, m.sends, m.latency, stored{store, clock},
		collectors.NewGoCollector(), collectors.NewProcessCollector(collectors.ProcessCollectorOpts{}))
	return m
}

// SignInStep counts one.
func (m *Metrics) SignInStep(method string, outcome Outcome) {
	m.signIns.WithLabelValues(method, string(outcome)).Inc()
}

// SourceCheck counts a password that was put to the outside source.
func (m *Metrics) SourceCheck(outcome string) { m.checks.WithLabelValues(outcome).Inc() }

// CarrierSend counts a carrier's answer, also one that failover hid from the user.
func (m *Metrics) CarrierSend(carrier string, channel db.Channel, answer phone.Delivery) {
	m.sends.WithLabelValues(carrier, string(channel), string(answer.State), string(answer.Fault)).Inc()
}

// Request times one.
func (m *Metrics) Request(route string, status int, took time.Duration) {
	m.latency.WithLabelValues(route, strconv.Itoa(status)).Observe(took.Seconds())
}

// ServesCertificate reports when the certificate that this server presents expires.
func (m *Metrics) ServesCertificate(expiry func() time.Time) {
	m.registry.MustRegister(prometheus.NewGaugeFunc(prometheus.GaugeOpts{
		Name: "mfa_tls_certificate_expiry_timestamp_seconds",
		Help: "When the certificate that this server presents expires.",
	}, func() float64 { return float64(expiry().Unix()) }))
}

// PullsEvery reports how often this server is set to pull the roster.
func (m *Metrics) PullsEvery(interval time.Duration) {
	m.registry.MustRegister(prometheus.NewGaugeFunc(prometheus.GaugeOpts{
		Name: "mfa_roster_pull_interval_seconds",
		Help: "The time that is set between pulls.",
	}, interval.Seconds))
}

// Handler serves /metrics. While the database is down it serves the rest.
func (m *Metrics) Handler() http.Handler {
	mux := http.NewServeMux()
	mux.Handle("GET /metrics", promhttp.HandlerFor(m.registry, promhttp.HandlerOpts{}))
	return mux
}

var (
	databaseUp = prometheus.NewDesc("mfa_database_up", "1 if the database answered this scrape.", nil, nil)
	waiting    = prometheus.NewDesc("mfa_outbox_waiting", "Messages waiting, by lane.", []string{"lane"}, nil)
	oldest     = prometheus.NewDesc("mfa_outbox_oldest_seconds", "Age of the oldest waiting message, by lane.",
		[]string{"lane"}, nil)
	deliveries = prometheus.NewDesc("mfa_deliveries_last_hour", "Messages of the last hour, by what became of them.",
		[]string{"channel", "state", "fault"}, nil)
	carried = prometheus.NewDesc("mfa_carrier_deliveries_last_hour",
		"Texts and calls of the last hour, by their last carrier and what became of them.",
		[]string{"carrier", "channel", "state", "fault"}, nil)
	pullAge     = prometheus.NewDesc("mfa_roster_pull_age_seconds", "Time since the last good pull.", nil, nil)
	pullFailed  = prometheus.NewDesc("mfa_roster_pull_failed", "1 if the last pull failed.", nil, nil)
	refusedRows = prometheus.NewDesc("mfa_roster_refused_rows", "Rows that the last good pull refused.", nil, nil)
	unapproved  = prometheus.NewDesc("mfa_roster_waiting_changes", "Changes that wait for approval.", nil, nil)
	openAlerts  = prometheus.NewDesc("mfa_alerts_open", "Security alerts that wait for an administrator, by kind.",
		[]string{"kind"}, nil)
	raisedAlerts = prometheus.NewDesc("mfa_alerts_raised_total", "Security alerts ever raised, by kind.",
		[]string{"kind"}, nil)
)

type stored struct {
	store *db.Store
	clock func() time.Time
}

func (stored) Describe(out chan<- *prometheus.Desc) {
	all := []*prometheus.Desc{
		databaseUp, waiting, oldest, deliveries, carried, pullAge, pullFailed, refusedRows, unapproved,
		openAlerts, raisedAlerts,
	}
	for _, desc := range all {
		out <- desc
	}
}

func (s stored) Collect(out chan<- prometheus.Metric) {
	gauge := func(desc *prometheus.Desc, value float64, labels ...string) {
		out <- prometheus.MustNewConstMetric(desc, prometheus.GaugeValue, value, labels...)
	}
	ctx, cancel := context.WithTimeout(context.Background(), 5*time.Second)
	defer cancel()
	now := db.At(s.clock())
	backlogs := map[db.Lane]db.Backlog{}
	for _, lane := range outbox.Lanes() {
		backlogs[lane] = db.Backlog{Oldest: now}
	}
	var outcomes []db.Outcome
	var byCarrier []db.CarrierOutcome
	var pull db.Pull
	var changes int
	var alerts []db.AlertCount
	err := s.store.Read(ctx, func(tx *db.Tx) error {
		for _, backlog := range tx.Backlogs() {
			backlogs[backlog.Lane] = backlog
		}
		outcomes = tx.Outcomes(now.Add(-time.Hour))
		byCarrier = tx.CarrierOutcomes(now.Add(-time.Hour))
		pull = tx.Pull()
		changes = tx.CountWaitingChanges()
		alerts = tx.CountAlerts(0)
		return nil
	})
	if err != nil {
		gauge(databaseUp, 0)
		return
	}
	gauge(databaseUp, 1)
	collectAlerts(out, alerts)
	if pull.GoodAt != 0 {
		gauge(pullAge, now.Sub(pull.GoodAt).Seconds())
		gauge(refusedRows, float64(pull.Refused))
		gauge(unapproved, float64(changes))
	}
	if pull.Failure != "" {
		gauge(pullFailed, 1)
	} else if pull.TriedAt != 0 {
		gauge(pullFailed, 0)
	}
	for lane, backlog := range backlogs {
		gauge(waiting, float64(backlog.Count), string(lane))
		gauge(oldest, now.Sub(backlog.Oldest).Seconds(), string(lane))
	}
	for _, o := range byCarrier {
		gauge(carried, float64(o.Count), o.Carrier, string(o.Channel), string(o.State), string(o.Fault))
	}
	for _, o := range outcomes {
		gauge(deliveries, float64(o.Count), string(o.Channel), string(o.State), string(o.Fault))
	}
}

func collectAlerts(out chan<- prometheus.Metric, counts []db.AlertCount) {
	open, raised := map[alert.Kind]float64{}, map[alert.Kind]float64{}
	for _, c := range counts {
		raised[c.Kind] += float64(c.Count)
		if c.State == alert.Open {
			open[c.Kind] = float64(c.Count)
		}
	}
	for _, kind := range alert.Kinds {
		out <- prometheus.MustNewConstMetric(openAlerts, prometheus.GaugeValue, open[kind], string(kind))
		out <- prometheus.MustNewConstMetric(raisedAlerts, prometheus.CounterValue, raised[kind], string(kind))
	}
}
