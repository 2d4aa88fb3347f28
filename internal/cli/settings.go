package cli

import (
	"cmp"
	"errors"
	"fmt"
	"log/slog"
	"net"
	netmail "net/mail"
	"net/netip"
	"net/url"
	"regexp"
	"slices"
	"strings"
	"time"

	"empowhr-mfa/internal/eauth"
	"empowhr-mfa/internal/factor"
	"empowhr-mfa/internal/gateway"
	"empowhr-mfa/internal/limit"
	"empowhr-mfa/internal/phone"
	"empowhr-mfa/mail"
)

// Settings is what serve needs besides the data settings.
type Settings struct {
	Listen         string     `env:"MFA_LISTEN" default:"127.0.0.1:8080" help:"Address to listen on."`
	PublicURL      string     `env:"MFA_PUBLIC_URL" help:"The URL people use: HTTPS, unless on loopback."`
	TrustedProxies []string   `env:"MFA_TRUSTED_PROXIES" help:"Address ranges whose X-Forwarded-For is believed."`
	TLSCert        string     `env:"MFA_TLS_CERT" help:"Certificate file, to serve HTTPS directly."`
	TLSKey         string     `env:"MFA_TLS_KEY" help:"Its private key file."`
	MetricsListen  string     `env:"MFA_METRICS_LISTEN" help:"A separate address for Prometheus metrics."`
	LogLevel       slog.Level `env:"MFA_LOG_LEVEL" default:"info" help:"info, warn or error."`

	Methods         []string      `env:"MFA_METHODS" default:"sms,voice,app" help:"Of sms, voice, app, passkey, recovery."`
	RetiringMethods []string      `env:"MFA_RETIRING_METHODS" help:"Methods that still work, but whose users are led to another."`
	ResendWait      time.Duration `env:"MFA_RESEND_WAIT" default:"20s" help:"Wait before Resend code."`
	HourlySendLimit int           `env:"MFA_HOURLY_SEND_LIMIT" default:"5000" help:"Most texts and calls in an hour, for the whole site."`
	VoiceReadAtOnce bool          `env:"MFA_VOICE_READ_AT_ONCE" help:"Read a call's code without a key press, where Twilio cannot call back."`

	TwilioAccountSID    string `env:"MFA_TWILIO_ACCOUNT_SID" name:"twilio-account-sid" help:"Needed while sms or voice is on."`
	TwilioAuthToken     string `env:"MFA_TWILIO_AUTH_TOKEN" help:"Likewise."`
	TwilioAuthTokenFile string `env:"MFA_TWILIO_AUTH_TOKEN_FILE" help:"File that holds the above."`
	TwilioFrom          string `env:"MFA_TWILIO_FROM" help:"Sender: a number, a short code or a Messaging Service SID."`
	TwilioVoiceFrom     string `env:"MFA_TWILIO_VOICE_FROM" help:"Number that calls come from, if not the sender."`
	TwilioAPIURL        string `env:"MFA_TWILIO_API_URL" name:"twilio-api-url" default:"https://api.twilio.com" help:"For a proxy or a test server."`

	SMTPURL     string `env:"MFA_SMTP_URL" name:"smtp-url" help:"smtp:// or smtps://, with optional credentials."`
	SMTPURLFile string `env:"MFA_SMTP_URL_FILE" name:"smtp-url-file" help:"File that holds the above."`
	MailFrom    string `env:"MFA_MAIL_FROM" help:"Sender of emails."`

	UpstreamURL        string `env:"MFA_UPSTREAM_URL" help:"Where EmpowHR is."`
	UserHeader         string `env:"MFA_USER_HEADER" default:"PS_SSO_UID" help:"Header that carries the OPRID to EmpowHR."`
	UpstreamSecret     string `env:"MFA_UPSTREAM_SECRET" help:"Sent to EmpowHR as PS_SSO_SECRET."`
	UpstreamSecretFile string `env:"MFA_UPSTREAM_SECRET_FILE" help:"File that holds the above."`

	EauthIssuer           string   `env:"MFA_EAUTH_ISSUER" help:"eAuth's OpenID Connect issuer."`
	EauthClientID         string   `env:"MFA_EAUTH_CLIENT_ID" help:"Needed with an issuer."`
	EauthClientSecret     string   `env:"MFA_EAUTH_CLIENT_SECRET" help:"Likewise."`
	EauthClientSecretFile string   `env:"MFA_EAUTH_CLIENT_SECRET_FILE" help:"File that holds the above."`
	EauthScopes           []string `env:"MFA_EAUTH_SCOPES" default:"openid,profile,email" help:"Scopes to ask for."`
	EauthIDClaim          string   `env:"MFA_EAUTH_ID_CLAIM" default:"sub" help:"Claim matched to a user's eAuth ID."`
	EauthPIVClaim         string   `env:"MFA_EAUTH_PIV_CLAIM" help:"Claim that proves a PIV card was used."`
	EauthPIVValues        []string `env:"MFA_EAUTH_PIV_VALUES" help:"Its values that do."`
}

// Plan is settings that have been checked, in the form that the portal is built from.
type Plan struct {
	Public     *url.URL
	Proxies    []*net.IPNet
	Policy     factor.Policy
	UserHeader string
	// TwilioToken checks Twilio's callbacks. Without one they are all refused.
	TwilioToken string
	Carrier     phone.Carrier
	Mail        mail.Sender
	EAuth       *eauth.Client
	Gateway     *gateway.Gateway
}

// checker gathers every bad setting, so that an operator mends them in one go.
type checker struct{ faults []error }

func (c *checker) require(ok bool, name, remedy string) {
	if !ok {
		c.faults = append(c.faults, fmt.Errorf("%s %s", name, remedy))
	}
}

func (c *checker) secret(name, value, file string) string {
	value, err := readSecret(name, value, file)
	c.faults = append(c.faults, err)
	return value
}

// webURL never quotes the value, which may hold a password.
func (c *checker) webURL(name, value, example string) *url.URL {
	parsed, err := url.Parse(strings.TrimSpace(value))
	ok := err == nil && parsed.Hostname() != "" && (parsed.Scheme == "http" || parsed.Scheme == "https") &&
		parsed.User == nil
	c.require(ok, name, "must be set to a URL like "+example)
	if !ok {
		return &url.URL{Scheme: "https"}
	}
	return parsed
}

func (c *checker) secureURL(name, value, example string) *url.URL {
	parsed := c.webURL(name, value, example)
	c.require(
		parsed.Scheme == "https" || loopback(parsed.Hostname()),
		name,
		"must use https:// unless it is on loopback",
	)
	return parsed
}

// origin spells a URL as browsers do in an Origin header.
func (c *checker) origin(name string, u *url.URL) *url.URL {
	c.require(
		strings.Trim(u.Path, "/") == "" && u.RawQuery == "" && u.Fragment == "",
		name,
		"must have no path: the portal takes the whole host",
	)
	usual := map[string]string{"http": ":80", "https": ":443"}[u.Scheme]
	return &url.URL{Scheme: u.Scheme, Host: strings.TrimSuffix(strings.ToLower(u.Host), usual)}
}

func (c *checker) address(name, value string) (host string) {
	host, _, err := net.SplitHostPort(value)
	c.require(err == nil, name, "must be a host and port, like 127.0.0.1:8080")
	return host
}

func loopback(host string) bool { return host == "localhost" || net.ParseIP(host).IsLoopback() }

// tidy drops the spaces and empty items of a list as people type it.
func tidy(list []string) []string {
	var items []string
	for _, item := range list {
		item = strings.TrimSpace(item)
		if item != "" {
			items = append(items, item)
		}
	}
	return items
}

var (
	headerName = regexp.MustCompile(`^[A-Za-z][A-Za-z0-9_-]*$`)
	accountSID = regexp.MustCompile(`^AC[A-Za-z0-9]+$`)
	authToken  = regexp.MustCompile(`^[A-Za-z0-9]+$`)
	textSender = regexp.MustCompile(`^(\+\d{8,15}|\d{5,6}|MG[0-9a-fA-F]{32})$`)
	callSender = regexp.MustCompile(`^\+\d{8,15}$`)
	printable  = regexp.MustCompile(`^[!-~]*$`)
)

// Plan checks the settings. Its error names each bad one and the remedy.
func (s *Settings) Plan() (Plan, error) {
	var c checker
	plan := Plan{Public: s.publicURL(&c), Proxies: s.proxies(&c), UserHeader: s.UserHeader}
	plan.Policy = policy(&c, s.Methods, s.RetiringMethods, s.ResendWait)
	plan.Policy.HourlyCap = s.HourlySendLimit
	plan.Policy.ReadAtOnce = s.VoiceReadAtOnce
	c.require(s.HourlySendLimit > 0, "MFA_HOURLY_SEND_LIMIT", "must be 1 or more")
	c.require(headerName.MatchString(s.UserHeader), "MFA_USER_HEADER", "must be a header name, like PS_SSO_UID")
	if plan.Policy.Works(factor.Passkey) {
		_, err := factor.NewRelyingParty(plan.Public)
		c.require(err == nil, "MFA_PUBLIC_URL", fmt.Sprintf("does not suit passkey in MFA_METHODS: %v", err))
	}
	twilio := s.twilio(&c, plan.Policy)
	plan.Carrier = twilio
	plan.TwilioToken = twilio.AuthToken
	plan.Mail = s.smtp(&c)
	plan.EAuth = s.eAuth(&c)
	plan.Gateway = s.gateway(&c)
	return plan, errors.Join(c.faults...)
}

func (s *Settings) publicURL(c *checker) *url.URL {
	c.require((s.TLSCert == "") == (s.TLSKey == ""), "MFA_TLS_CERT and MFA_TLS_KEY", "must be set together")
	if s.MetricsListen != "" {
		c.address("MFA_METRICS_LISTEN", s.MetricsListen)
	}
	address := s.PublicURL
	if loopback(c.address("MFA_LISTEN", s.Listen)) && s.TLSCert == "" {
		address = cmp.Or(address, "http://"+s.Listen)
	}
	public := c.origin("MFA_PUBLIC_URL", c.secureURL("MFA_PUBLIC_URL", address, "https://empowhr.agency.example"))
	c.require(
		s.TLSCert == "" || public.Scheme == "https",
		"MFA_PUBLIC_URL",
		"must use https:// when MFA_TLS_CERT is set",
	)
	return public
}

func (s *Settings) proxies(c *checker) []*net.IPNet {
	var ranges []*net.IPNet
	for _, item := range tidy(s.TrustedProxies) {
		if one, err := netip.ParseAddr(item); err == nil {
			item = netip.PrefixFrom(one, one.BitLen()).String()
		}
		_, network, err := net.ParseCIDR(item)
		c.require(
			err == nil,
			"MFA_TRUSTED_PROXIES",
			fmt.Sprintf("has %q; list addresses or ranges like 192.0.2.0/24", item),
		)
		ranges = append(ranges, network)
	}
	return ranges
}

func policy(c *checker, methods, retiring []string, resendWait time.Duration) factor.Policy {
	kinds := func(name string, list []string, allowed []factor.Kind, remedy string) []factor.Kind {
		var found []factor.Kind
		for _, item := range tidy(list) {
			kind := factor.Kind(strings.ToLower(item))
			c.require(slices.Contains(allowed, kind), name, fmt.Sprintf("has %q; %s", item, remedy))
			found = append(found, kind)
		}
		return found
	}
	p := factor.Policy{ResendWait: resendWait}
	p.Methods = kinds("MFA_METHODS", methods, factor.Kinds, "choose from sms, voice, app, passkey, recovery")
	p.Retiring = kinds("MFA_RETIRING_METHODS", retiring, p.Methods, "a retiring method must still be in MFA_METHODS")
	c.require(p.Offers(factor.SMS) || p.Offers(factor.Voice) || p.Offers(factor.App),
		"MFA_METHODS", "must include sms, voice or app, not retiring, for new users to set up")
	c.require(resendWait >= 0 && resendWait < limit.CodeLife, "MFA_RESEND_WAIT", "must be from 0s to under 10m")
	return p
}

func (s *Settings) twilio(c *checker, p factor.Policy) *phone.Twilio {
	t := &phone.Twilio{
		AccountSID: s.TwilioAccountSID,
		From:       s.TwilioFrom,
		CallFrom:   cmp.Or(s.TwilioVoiceFrom, s.TwilioFrom),
		AuthToken:  c.secret("MFA_TWILIO_AUTH_TOKEN", s.TwilioAuthToken, s.TwilioAuthTokenFile),
	}
	if !p.Works(factor.SMS) && !p.Works(factor.Voice) {
		return t
	}
	const orElse = ", or take sms and voice out of MFA_METHODS"
	t.APIURL = c.secureURL("MFA_TWILIO_API_URL", s.TwilioAPIURL, "https://api.twilio.com").String()
	c.require(
		accountSID.MatchString(t.AccountSID),
		"MFA_TWILIO_ACCOUNT_SID",
		"must be set to the SID that begins with AC"+orElse,
	)
	c.require(authToken.MatchString(t.AuthToken), "MFA_TWILIO_AUTH_TOKEN", "must be set to the account's auth "+
		"token, all letters and digits"+orElse)
	c.require(textSender.MatchString(t.From), "MFA_TWILIO_FROM", "must be set to a number like +12025550100, a "+
		"short code or a Messaging Service SID"+orElse)
	c.require(t.CallFrom == "" || !p.Works(factor.Voice) || callSender.MatchString(t.CallFrom),
		"MFA_TWILIO_VOICE_FROM", "must be set to a number like +12025550100: "+
			"calls cannot come from a short code or a Messaging Service")
	return t
}

func (s *Settings) smtp(c *checker) mail.Sender {
	from, fromErr := netmail.ParseAddress(s.MailFrom)
	c.require(fromErr == nil, "MFA_MAIL_FROM", `must be set to an address, like "EmpowHR <no-reply@agency.example>"`)
	server, err := url.Parse(c.secret("MFA_SMTP_URL", s.SMTPURL, s.SMTPURLFile))
	if err != nil {
		c.require(false, "MFA_SMTP_URL", "is not a URL; percent-encode any @ : / # ? or % in the password")
		return nil
	}
	sender, err := mail.NewSMTP(server, cmp.Or(from, &netmail.Address{}))
	c.require(err == nil, "MFA_SMTP_URL", fmt.Sprintf("must be set, since every security change is emailed: %v", err))
	return sender
}

func (s *Settings) eAuth(c *checker) *eauth.Client {
	client := &eauth.Client{Issuer: s.EauthIssuer, ClientID: s.EauthClientID, Scopes: tidy(s.EauthScopes),
		ClientSecret: c.secret("MFA_EAUTH_CLIENT_SECRET", s.EauthClientSecret, s.EauthClientSecretFile),
		IDClaim:      s.EauthIDClaim, PIVClaim: s.EauthPIVClaim, PIVValues: tidy(s.EauthPIVValues)}
	if s.EauthIssuer == "" {
		c.require(client.ClientID == "", "MFA_EAUTH_ISSUER", "must be set with MFA_EAUTH_CLIENT_ID, or neither")
		return nil
	}
	const needed = "must be set with MFA_EAUTH_ISSUER"
	c.secureURL("MFA_EAUTH_ISSUER", s.EauthIssuer, "https://eauth.agency.example/oidc")
	c.require(client.ClientID != "", "MFA_EAUTH_CLIENT_ID", needed)
	c.require(client.ClientSecret != "", "MFA_EAUTH_CLIENT_SECRET", needed)
	c.require(client.IDClaim != "", "MFA_EAUTH_ID_CLAIM", needed)
	c.require(client.PIVClaim != "", "MFA_EAUTH_PIV_CLAIM", needed+": eAuth also takes passwords, so only a claim "+
		"proves a PIV card")
	c.require(
		len(client.PIVValues) > 0,
		"MFA_EAUTH_PIV_VALUES",
		needed+", to the values of that claim that mean a PIV card",
	)
	c.require(slices.Contains(client.Scopes, "openid"), "MFA_EAUTH_SCOPES", "must include openid")
	return client
}

func (s *Settings) gateway(c *checker) *gateway.Gateway {
	shared := c.secret("MFA_UPSTREAM_SECRET", s.UpstreamSecret, s.UpstreamSecretFile)
	if s.UpstreamURL == "" {
		return nil
	}
	c.require(
		printable.MatchString(shared),
		"MFA_UPSTREAM_SECRET",
		"must be printable ASCII without spaces, to fit in a header",
	)
	upstream := c.origin(
		"MFA_UPSTREAM_URL",
		c.webURL("MFA_UPSTREAM_URL", s.UpstreamURL, "http://empowhr.internal.example:8000"),
	)
	return &gateway.Gateway{Upstream: upstream, Secret: shared}
}
