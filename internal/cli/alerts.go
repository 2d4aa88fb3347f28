package cli

import (
	"encoding/json"
	"math"

	"empowhr-mfa/internal/account"
	"empowhr-mfa/internal/alert"
	"empowhr-mfa/internal/cli/install"
)

type alertCommands struct {
	List  alertList  `cmd:"" default:"1" help:"Write the open alerts as JSON Lines."`
	Close alertClose `cmd:"" help:"Close an alert, when no administrator may."`
}

type alertList struct{}

// alertLine is one line of `alerts`. Fields may be added, never renamed.
type alertLine struct {
	ID       alert.ID      `json:"id"`
	Kind     alert.Kind    `json:"kind"`
	Summary  string        `json:"summary"`
	Raised   string        `json:"raised"`
	LastSeen string        `json:"last_seen"`
	Accounts []alertListed `json:"accounts"`
}

type alertListed struct {
	OPRID string     `json:"oprid"`
	Part  alert.Part `json:"part"`
}

func (alertList) Run(c *call) error {
	return c.withData(install.AsItIs, func(accounts *account.Service) error {
		open, err := (&alert.Service{Accounts: accounts}).List(c.ctx, account.Operator, alert.Open, 0, math.MaxInt32)
		if err != nil {
			return err
		}
		for _, a := range open {
			line := alertLine{a.ID, a.Kind, a.Summary, a.RaisedAt.Timestamp(), a.SeenAt.Timestamp(), []alertListed{}}
			for _, listed := range a.Accounts {
				line.Accounts = append(line.Accounts, alertListed{listed.OPRID, listed.Part})
			}
			if err := json.NewEncoder(c.Out).Encode(line); err != nil {
				return err
			}
		}
		return nil
	})
}

type alertClose struct {
	ID alert.ID `arg:"" name:"id" help:"The alert's number."`
	Reasoned
	Expected bool `help:"Raise no such alert about the same phone, address or agent again."`
}

func (a alertClose) Run(c *call) error {
	verdict := alert.Verdict{State: alert.Closed, Note: a.note()}
	if a.Expected {
		verdict.State = alert.Expected
	}
	return c.withData(install.MustExist, func(accounts *account.Service) error {
		changed, err := (&alert.Service{Accounts: accounts}).Judge(c.ctx, account.Operator, a.ID, verdict)
		switch {
		case err != nil:
		case changed:
			c.say("alert %d: now %s", a.ID, verdict.State)
		default:
			c.say("alert %d: already %s", a.ID, verdict.State)
		}
		return err
	})
}
