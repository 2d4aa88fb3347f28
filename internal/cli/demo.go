package cli

import (
	"errors"
	"fmt"
	"log/slog"
	"net"
	"net/url"
	"os"
	"time"

	"empowhr-mfa/internal/account"
	"empowhr-mfa/internal/cli/config"
	"empowhr-mfa/internal/cli/install"
	"empowhr-mfa/internal/demo"
	"empowhr-mfa/internal/factor"
	"empowhr-mfa/internal/gateway"
	"empowhr-mfa/internal/monitor"
	"empowhr-mfa/internal/password/peoplesoft"
	"empowhr-mfa/internal/phone"
	"empowhr-mfa/internal/secret"
)

type demoCommand struct {
	Listen          string        `default:"127.0.0.1:8080" help:"A loopback address to listen on."`
	Methods         []string      `default:"sms,voice,app,passkey,recovery" help:"Methods to offer."`
	RetiringMethods []string      `help:"Methods being retired."`
	ResendWait      time.Duration `default:"20s" help:"Wait before Resend code."`
	PasskeySignIn   bool          `default:"true" help:"Let a passkey, if offered, sign in with no password."`
}

// Run ignores the data settings, so that it can never touch real data.
func (d *demoCommand) Run(c *call) error {
	var check config.Checker
	check.Require(secret.Loopback(check.Address("MFA_LISTEN", d.Listen)), "MFA_LISTEN",
		"must be a loopback address, like 127.0.0.1:8080: the demo shows every code to anyone who can reach it")
	check.Require(c.data.Passwords != install.LDAP, "MFA_PASSWORDS",
		"must be portal or peoplesoft here: the demo has no stand-in directory")
	plan := config.Plan{
		Policy:     config.MethodPolicy(&check, d.Methods, d.RetiringMethods, d.ResendWait),
		UserHeader: "PS_SSO_UID",
	}
	plan.Policy.HourlyCap = 5000
	plan.Policy.PasskeyAlone = d.PasskeySignIn && plan.Policy.Works(factor.Passkey)
	if err := errors.Join(check.Err(), c.data.Passwords.Check()); err != nil {
		return err
	}
	folder, err := os.MkdirTemp("", "empowhr-mfa-demo-")
	if err != nil {
		return fmt.Errorf("make the demo's data folder: %w", err)
	}
	defer os.RemoveAll(folder)
	c.data = c.data.In(folder)
	return c.withData(install.MayCreate, func(accounts *account.Service) error {
		return d.serve(c, accounts, plan)
	})
}

func (d *demoCommand) serve(c *call, accounts *account.Service, plan config.Plan) error {
	front, err := listen(c.ctx, "MFA_LISTEN", d.Listen)
	if err != nil {
		return err
	}
	defer front.Close()
	back, err := listen(c.ctx, "The stand-in EmpowHR's address", "127.0.0.1:0")
	if err != nil {
		return err
	}
	defer back.Close()
	// Browsers allow passkeys on localhost, and on no IP address.
	_, port, _ := net.SplitHostPort(front.Addr().String())
	plan.Public = &url.URL{Scheme: "http", Host: "localhost:" + port}
	stage, err := demo.New(accounts, plan.Public)
	if err != nil {
		return err
	}
	plan.HomePath = demo.HomePath
	plan.Barrier.Strong = demo.StrongPages()
	plan.Carriers = phone.InOrder(stage.Phone)
	plan.Mail = stage.Phone
	plan.EAuth = stage.EAuthClient()
	plan.Gateway = &gateway.Gateway{
		Upstream: &url.URL{Scheme: "http", Host: back.Addr().String()},
		Secret:   secret.Fixed(string(secret.NewToken())),
	}
	var sites []site
	if c.data.Passwords == install.PeopleSoft {
		inner, err := listen(c.ctx, "The stand-in PeopleSoft's address", "127.0.0.1:0")
		if err != nil {
			return err
		}
		defer inner.Close()
		handler, signOn, err := demo.PeopleSoft(inner.Addr())
		if err != nil {
			return err
		}
		plan.Passwords.Source = peoplesoft.New(signOn)
		sites = append(sites, site{inner, handler})
	}
	portal, err := NewPortal(accounts, plan, monitor.NewLog(c.Err, slog.LevelWarn))
	if err != nil {
		return err
	}
	if err := stage.Open(c.ctx, portal.Factors); err != nil {
		return err
	}
	c.say("EmpowHR two-step sign-in: demonstration. Nothing leaves this machine, and Ctrl-C discards everything.\n")
	c.say("Open %s%s  (listening on http://%s)\n", plan.Public, "/mfa/login", front.Addr())
	if plan.Passwords.Source != nil {
		c.say("Passwords are checked at a stand-in PeopleSoft. The portal keeps only the system account's.\n")
	}
	c.say("%s", demo.Guide())
	standIn := stage.EmpowHR(plan.UserHeader, plan.Gateway.Secret.Value())
	sites = append([]site{{front, stage.Around(portal.Handler)}, {back, standIn}}, sites...)
	return run(c.ctx, portal, sites...)
}
