package cli

import (
	"errors"
	"fmt"
	"log/slog"
	"strings"
	"time"

	"empowhr-mfa/internal/account"
	"empowhr-mfa/internal/factor"
	"empowhr-mfa/internal/limit"
	"empowhr-mfa/internal/phone"
	"empowhr-mfa/mail"
)

const certificateWarning = 7 * 24 * time.Hour

type doctorCommand struct {
	Settings `embed:""`
}

// examination prints each finding as it comes.
type examination struct {
	*call
	faults int
}

// find reports on one thing. remedy is empty where the error already gives one.
func (e *examination) find(what string, err error, remedy string) {
	if err == nil {
		e.say("ok    %s", what)
		return
	}
	e.faults++
	e.say("FAIL  %s: %s", what, strings.ReplaceAll(err.Error(), "\n", "\n      "))
	if remedy != "" {
		e.say("      remedy: %s", remedy)
	}
}

func (d *doctorCommand) Run(c *call) error {
	e := &examination{call: c}
	plan, err := d.Plan()
	e.find("settings", err, "")
	e.data()
	if err != nil {
		e.say("skip  everything that needs the settings")
	} else {
		e.certificate(&d.Settings, plan.Public.Hostname())
		e.services(plan)
	}
	if e.faults > 0 {
		return fmt.Errorf("%s found", limit.Count(e.faults, "fault"))
	}
	return nil
}

func (e *examination) data() {
	accounts, err := e.call.data.Open(e.ctx, MustExist)
	if errors.Is(err, errNoDatabase) {
		e.say("note  %v", err)
		return
	}
	e.find("database and key", err, "")
	if err != nil {
		return
	}
	err = accounts.CommitOnSuccess(e.ctx, account.Operator, func(tx *account.Transaction) error {
		tx.DB.AddToTally("doctor", tx.Now, tx.Now)
		return nil
	})
	e.find(
		"database takes writes",
		errors.Join(err, accounts.Store.Close()),
		"check the free space, and this user's right to write",
	)
}

func (e *examination) certificate(s *Settings, host string) {
	if s.TLSCert == "" {
		return
	}
	files, err := loadCertificate(s.TLSCert, s.TLSKey, slog.New(slog.DiscardHandler))
	if err == nil {
		leaf := files.last.Leaf
		err = leaf.VerifyHostname(host)
		if time.Until(leaf.NotAfter) < certificateWarning {
			err = fmt.Errorf("it expires, or expired, on %s", leaf.NotAfter.Format(time.DateOnly))
		}
	}
	e.find(
		"certificate",
		err,
		"put a current certificate for "+host+" at MFA_TLS_CERT; a running server picks it up by itself",
	)
}

func (e *examination) services(plan Plan) {
	if smtp, is := plan.Mail.(*mail.SMTP); is {
		e.find("mail server", smtp.Check(e.ctx), "check the host, port and credentials in MFA_SMTP_URL, and that "+
			"the server offers TLS with a trusted certificate")
	}
	if twilio, is := plan.Carrier.(*phone.Twilio); is &&
		(plan.Policy.Works(factor.SMS) || plan.Policy.Works(factor.Voice)) {
		e.find("Twilio", twilio.Check(e.ctx), "check MFA_TWILIO_ACCOUNT_SID and MFA_TWILIO_AUTH_TOKEN, and that "+
			"this machine can reach MFA_TWILIO_API_URL")
	}
	if plan.EAuth != nil {
		_, err := plan.EAuth.Discover(e.ctx)
		e.find("eAuth", err, "MFA_EAUTH_ISSUER must be exactly the issuer in eAuth's discovery document, and "+
			"reachable from this machine")
	}
	if plan.Gateway != nil {
		e.find("EmpowHR", plan.Gateway.Check(e.ctx), "check MFA_UPSTREAM_URL, and that EmpowHR is running and "+
			"admits this machine")
	}
}
