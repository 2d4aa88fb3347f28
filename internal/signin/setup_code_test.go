package signin_test

import (
	"testing"
	"time"

	"empowhr-mfa/db"
	"empowhr-mfa/internal/account"
	"empowhr-mfa/internal/audit"
	"empowhr-mfa/internal/factor"
	"empowhr-mfa/internal/helpdesk"
	"empowhr-mfa/internal/phone"
	"empowhr-mfa/internal/policy"
	"empowhr-mfa/internal/signin"
	"empowhr-mfa/internal/test/fixture"
	"empowhr-mfa/internal/test/kit"
	"empowhr-mfa/mail"
)

// setupWorld asks for set-up codes, and has one user, NEW, with a password and no method.
type setupWorld struct {
	*fixture.Portal
	desk *fixture.Desk
}

var checkedCaller = helpdesk.Note{Reason: "No mailbox", Identity: "Called back"}

func newSetupWorld(t *testing.T) setupWorld {
	p := fixture.NewPortal(t)
	p.Accounts.ConfirmSetup = true
	p.AddUser("NEW", func(profile *account.Profile) { profile.EAuthID = "eauth-NEW" })
	return setupWorld{p, fixture.NewDesk(p.Accounts)}
}

func (w setupWorld) emails() []mail.Notice { return w.Notices("NEW", mail.SetupCodeRequested) }

func (w setupWorld) lastEmail() mail.Notice { return w.emails()[len(w.emails())-1] }

func (w setupWorld) enter(b *fixture.Browser, code string) error {
	result, err := w.SignIns.AnswerSetupCode(w.T.Context(), b.Browser, code)
	if err == nil {
		b.Session = result.Token
	}
	return err
}

func (w setupWorld) prompt(b *fixture.Browser) factor.SetupPrompt {
	prompt, err := w.SignIns.SetupPrompt(w.T.Context(), b.Browser)
	kit.OK(w.T, err)
	return prompt
}

func (w setupWorld) resend(b *fixture.Browser) error {
	return w.SignIns.ResendSetupCode(w.T.Context(), b.Browser, int64(w.prompt(b).Message))
}

func (w setupWorld) issue() string {
	code, err := w.desk.IssueSetupCode(w.T.Context(), account.Operator, "NEW", checkedCaller)
	kit.OK(w.T, err)
	return code
}

func (w setupWorld) change(change func(*account.Transaction, *account.User)) {
	w.Write(func(tx *account.Transaction) {
		user := tx.DB.UserByKey("NEW")
		change(tx, user)
		tx.DB.SaveUser(user)
	})
}

func (w setupWorld) mark()    { w.change(fixture.RequireIssuedCode) }
func (w setupWorld) turnOff() { w.Accounts.ConfirmSetup = false }

func (w setupWorld) dispute() {
	w.change(func(tx *account.Transaction, user *account.User) {
		tx.DB.AddDispute(&db.Dispute{UserID: user.ID, Field: db.FieldEmail, Value: user.Email})
	})
}

// alter is a change to NEW's stored fields.
func alter(change func(*account.User)) func(setupWorld) {
	return func(w setupWorld) { w.change(func(_ *account.Transaction, user *account.User) { change(user) }) }
}

func (w setupWorld) invite(b *fixture.Browser) {
	kit.OK(w.T, w.desk.Invite(w.T.Context(), account.Operator, "NEW"))
	link := w.Link("NEW", mail.Invited)
	kit.OK(w.T, w.Accounts.ChoosePasswordIn(w.T.Context(), b.ID, b.Address, link, fixture.Password))
}

func TestWhoIsAskedForASetupCode(t *testing.T) {
	const asked, spared = signin.StepSetupCode, signin.StepChoose
	withPersonal := alter(func(u *account.User) { u.PersonalEmail = "new@home.example" })
	onlyPersonal := func(w setupWorld) {
		withPersonal(w)
		alter(func(u *account.User) { u.Email = "" })(w)
	}
	markedAndOff := func(w setupWorld) {
		w.mark()
		w.turnOff()
	}
	for name, c := range map[string]struct {
		prepare func(setupWorld)
		step    signin.Step
		emails  int
		next    account.NextStep
	}{
		"setting off":             {setupWorld.turnOff, spared, 0, account.NextEnroll},
		"two addresses":           {withPersonal, asked, 1, account.NextEnrollEmailed},
		"only a personal address": {onlyPersonal, asked, 0, account.NextEnrollIssued},
		"disputed address":        {setupWorld.dispute, asked, 0, account.NextEnrollIssued},
		"marked":                  {setupWorld.mark, asked, 0, account.NextEnrollIssued},
		"marked, setting off":     {markedAndOff, asked, 0, account.NextEnrollIssued},
	} {
		t.Run(name, func(t *testing.T) {
			w := newSetupWorld(t)
			c.prepare(w)
			b := w.StartSignIn("NEW")
			kit.Equal(t, "step", b.Passed.Step, c.step)
			kit.Equal(t, "emails", len(w.emails()), c.emails)
			w.change(func(tx *account.Transaction, user *account.User) {
				kit.Equal(t, "next step", tx.NextStep(user), c.next)
			})
			if c.step == spared {
				return
			}
			kit.Equal(t, "page says that no email can go", w.prompt(b).NoEmail != "", c.emails == 0)
			if c.emails == 0 {
				kit.Fails(t, w.resend(b), "email")
			} else {
				kit.Equal(t, "sent to", w.lastEmail().To, fixture.EmailOf("NEW"))
			}
			kit.OK(t, w.enter(b, w.issue()))
			kit.Equal(t, "signed in by the code", b.SignedIn(), false)
			b.SetUpApp()
			kit.Equal(t, "mark after enrolling", w.User("NEW").IssuedCodeOnly, false)
		})
	}
}

func TestOnlyAPIVCardSparesAnEAuthSignInTheSetupCode(t *testing.T) {
	w := newSetupWorld(t)
	b := w.NewBrowser()
	kit.OK(t, b.ComeFromEAuth(signin.Identity{EAuthID: "eauth-NEW", Request: "first"}))
	kit.Equal(t, "without the card", b.Visit().Step(), signin.StepSetupCode)
	w.mark()
	kit.OK(t, b.ComeFromEAuth(signin.Identity{EAuthID: "eauth-NEW", Request: "second", PIV: true}))
	kit.OK(t, b.OpenWizard(factor.IntentAdd))
	b.SetUpApp()
}

func TestAnInvitationSparesOneBrowserForAMoment(t *testing.T) {
	for name, c := range map[string]struct {
		then func(setupWorld)
		step signin.Step
	}{
		"in time":  {func(w setupWorld) { w.Wait(policy.InvitedBrowserLife - time.Second) }, signin.StepChoose},
		"too late": {func(w setupWorld) { w.Wait(policy.InvitedBrowserLife) }, signin.StepSetupCode},
		"marked":   {setupWorld.mark, signin.StepSetupCode},
	} {
		t.Run(name, func(t *testing.T) {
			w := newSetupWorld(t)
			b := w.NewBrowser()
			w.invite(b)
			c.then(w)
			kit.Equal(t, "another browser", w.StartSignIn("NEW").Visit().Step(), signin.StepSetupCode)
			kit.OK(t, b.GivePassword("NEW", fixture.Password))
			kit.Equal(t, "the invited browser", b.Visit().Step(), c.step)
		})
	}
}

func TestASignInFromBeforeCannotFinishTheWizard(t *testing.T) {
	for name, tighten := range map[string]func(setupWorld){
		"setting turned on": func(w setupWorld) { w.Accounts.ConfirmSetup = true },
		"account marked":    setupWorld.mark,
	} {
		t.Run(name, func(t *testing.T) {
			w := newSetupWorld(t)
			w.turnOff()
			b := w.StartSignIn("NEW")
			key := b.DraftApp()
			tighten(w)
			kit.Is(t, "confirming", b.Answer(w.AppCode(key, 0)), signin.ErrOutOfStep)
			kit.Is(t, "drafting", b.DraftPhone(factor.SMS, fixture.Number), signin.ErrOutOfStep)
			kit.OK(t, w.enter(b, w.issue()))
			kit.Equal(t, "step", b.Visit().Step(), signin.StepChoose)
		})
	}
}

func TestWhatVoidsASetupCode(t *testing.T) {
	for name, c := range map[string]struct {
		event           func(setupWorld)
		emailed, issued bool // which still work
	}{
		"almost its life":       {func(w setupWorld) { w.Wait(policy.CodeLife - time.Second) }, true, true},
		"an emailed one's life": {func(w setupWorld) { w.Wait(policy.CodeLife) }, false, true},
		"an issued one's life":  {func(w setupWorld) { w.Wait(policy.IssuedCodeLife) }, false, false},
		"the mark":              {setupWorld.mark, false, true},
		"a dispute":             {setupWorld.dispute, false, true},
		"another issued":        {func(w setupWorld) { w.issue() }, true, false},
		"a recovery":            {func(w setupWorld) { w.change((*account.Transaction).Recovered) }, false, false},
		"a restore": {func(w setupWorld) {
			kit.OK(w.T, w.Accounts.MarkRestored(w.T.Context()))
		}, false, false},
		"a report": {func(w setupWorld) {
			kit.OK(w.T, w.Accounts.Report(w.T.Context(), "192.0.2.9", w.Link("NEW", mail.SetupCodeIssued)))
			kit.OK(w.T, w.desk.Unlock(w.T.Context(), account.Operator, "NEW"))
		}, false, false},
		"a new address": {func(w setupWorld) {
			w.change(func(tx *account.Transaction, user *account.User) {
				profile := user.Profile
				profile.Email = "other@agency.example"
				kit.OK(w.T, tx.Update(user, profile))
			})
		}, false, false},
	} {
		t.Run(name+"/emailed", func(t *testing.T) {
			w := newSetupWorld(t)
			b := w.StartSignIn("NEW")
			email := w.lastEmail()
			w.issue()
			c.event(w)
			send, err := w.Accounts.Review(t.Context(), &email)
			kit.OK(t, err)
			kit.Equal(t, "worth sending", send, c.emailed)
			kit.Equal(t, "works", w.enter(b, email.Code) == nil, c.emailed)
		})
		t.Run(name+"/issued", func(t *testing.T) {
			w := newSetupWorld(t)
			code := w.issue()
			c.event(w)
			kit.Equal(t, "works", w.enter(w.StartSignIn("NEW"), code) == nil, c.issued)
		})
	}
}

func TestASetupCodeWorksOnceAndAnEmailedOneOnlyInItsSignIn(t *testing.T) {
	w := newSetupWorld(t)
	owner := w.StartSignIn("NEW")
	emailed := w.lastEmail().Code
	other := w.StartSignIn("NEW")
	kit.Fails(t, w.enter(other, emailed), "not right")
	issued := w.issue()
	before := *owner
	kit.OK(t, w.enter(owner, issued))
	kit.Equal(t, "the earlier cookie", before.Visit().Step(), signin.StepSignIn)
	kit.Fails(t, w.enter(other, issued), "not right")
}

func TestWrongSetupCodesLockLikeAnyOther(t *testing.T) {
	w := newSetupWorld(t)
	b := w.StartSignIn("NEW")
	right := w.lastEmail().Code
	kit.Fails(t, w.enter(b, "12"), "did not count")
	for range 2 {
		kit.Fails(t, w.enter(b, fixture.WrongCode(right, 0)), "4 attempts left")
	}
	b = w.StartSignIn("NEW")
	right = w.lastEmail().Code
	for i := range policy.CodeFailures - 2 {
		kit.Fails(t, w.enter(b, fixture.WrongCode(right, i)), "not right")
	}
	last := w.enter(b, fixture.WrongCode(right, policy.CodeFailures))
	kit.Equal(t, "why it ended", fixture.WhyEnded(t, last), account.EndedLocked)
	kit.Fails(t, w.NewBrowser().GivePassword("NEW", fixture.Password), "locked")
}

func TestSetupEmailsHaveTheLimitsOfAnyCode(t *testing.T) {
	w := newSetupWorld(t)
	b := w.StartSignIn("NEW")
	first := w.lastEmail()
	stale := int64(w.prompt(b).Message)
	kit.Fails(t, w.resend(b), "a moment ago")
	for range policy.CodesPerSignIn - 1 {
		w.Wait(w.Factors.ResendWait)
		kit.OK(t, w.resend(b))
	}
	kit.Is(t, "a stale page", w.SignIns.ResendSetupCode(t.Context(), b.Browser, stale), factor.ErrNewerCode)
	kit.Fails(t, w.resend(b), "for this sign-in")
	send, err := w.Accounts.Review(t.Context(), &first)
	kit.OK(t, err)
	kit.Equal(t, "a replaced code is worth sending", send, false)
	for range policy.UnusedCodesPerHour {
		b = w.StartSignIn("NEW")
	}
	kit.Equal(t, "emails", len(w.emails()), policy.UnusedCodesPerHour)
	kit.Fails(t, w.resend(b), "within an hour")

	w.change(func(tx *account.Transaction, user *account.User) {
		refused := tx.DB.RecentMessages(user.ID, 1)[0]
		refused.Fault = phone.Outage
		tx.DB.SaveMessage(&refused)
	})
	kit.OK(t, w.resend(b))
	kit.Fails(t, w.resend(b), "within an hour")
	kit.OK(t, w.desk.Unlock(t.Context(), account.Operator, "NEW"))
	kit.OK(t, w.resend(b))
	kit.OK(t, w.enter(b, w.lastEmail().Code))
}

func TestNoSetupCodeIsEmailedThatWouldOutliveItsSignIn(t *testing.T) {
	w := newSetupWorld(t)
	b := w.StartSignIn("NEW")
	w.Wait(policy.WizardLife - policy.CodeLife)
	kit.OK(t, w.resend(b))
	w.Wait(policy.CodeLife - time.Second)
	kit.Fails(t, w.resend(b), "sign in again")
	kit.OK(t, w.enter(b, w.lastEmail().Code))
	w.Wait(policy.WizardLife - time.Second)
	kit.Equal(t, "step, with the wizard's whole time nearly gone", b.Visit().Step(), signin.StepChoose)
}

func TestASetupCodeIsIssuedOnlyWhereItWouldBeAccepted(t *testing.T) {
	enrolled := func(w setupWorld) {
		b := w.StartSignIn("NEW")
		kit.OK(w.T, w.enter(b, w.lastEmail().Code))
		b.SetUpApp()
	}
	noFirstStep := alter(func(u *account.User) {
		u.PasswordHash = ""
		u.EAuthID = ""
	})
	for refusal, prepare := range map[string]func(setupWorld){
		"needs no set-up code": setupWorld.turnOff,
		"has a second step":    enrolled,
		"has no password":      noFirstStep,
		"disabled":             alter(func(u *account.User) { u.Disabled = true }),
		"PIV-enabled":          alter(func(u *account.User) { u.PIV = true }),
		"system account":       alter(func(u *account.User) { u.System = true }),
		"held":                 alter(func(u *account.User) { u.Hold = db.HoldLocks }),
		"locked":               alter(func(u *account.User) { u.CodeLockedUntil = u.CreatedAt.Add(time.Minute) }),
	} {
		t.Run(refusal, func(t *testing.T) {
			w := newSetupWorld(t)
			prepare(w)
			file, err := w.desk.Open(t.Context(), account.Operator, "NEW")
			kit.OK(t, err)
			kit.Equal(t, "offered", file.Allows(helpdesk.IssueSetupCode), false)
			_, err = w.desk.IssueSetupCode(t.Context(), account.Operator, "NEW", checkedCaller)
			kit.Fails(t, err, refusal)
		})
	}
}

func TestWhoMayIssueASetupCode(t *testing.T) {
	w := newSetupWorld(t)
	w.AddUser("AGENT", fixture.AsNCC)
	w.AddUser("BOSS", fixture.AsAdmin)
	for _, c := range []struct {
		actor, target string
		want          error
	}{
		{"NEW", "AGENT", account.ErrForbidden},
		{"AGENT", "BOSS", account.ErrForbidden},
		{"BOSS", "BOSS", account.ErrOwnAccount},
		{"BOSS", "AGENT", nil},
		{"AGENT", "NEW", nil},
	} {
		_, err := w.desk.IssueSetupCode(t.Context(), account.As(w.User(c.actor), ""), c.target, checkedCaller)
		kit.Is(t, c.actor+" for "+c.target, err, c.want)
	}
}

func TestEitherCodeOfADoubleClickWorksAndSpendsBoth(t *testing.T) {
	for shown := range 2 {
		w := newSetupWorld(t)
		agent := account.As(w.AddUser("AGENT", fixture.AsNCC), "")
		var codes [2]string
		for i := range codes {
			var err error
			codes[i], err = w.desk.IssueSetupCode(t.Context(), agent, "NEW", checkedCaller)
			kit.OK(t, err)
		}
		kit.Equal(t, "notices", len(w.Notices("NEW", mail.SetupCodeIssued)), 1)
		kit.Equal(t, "notes", len(w.Events(audit.Noted)), 1)
		kit.OK(t, w.enter(w.StartSignIn("NEW"), codes[shown]))
		kit.Fails(t, w.enter(w.StartSignIn("NEW"), codes[1-shown]), "not right")
	}
}
