// Package peoplesoft is a PeopleSoft sign-on site for the tests and the demo. It follows what Oracle and independent
// clients report of the real one, and can be set up wrongly in the ways that a real one can.
package peoplesoft

import (
	"crypto/rand"
	"fmt"
	"net/http"
	"slices"
	"sync"
)

const (
	sitePath = "/psp/pw/"
	homePath = sitePath + "EMPLOYEE/HRMS/h/"
	// SignOnPath is the address of the sign-on page on its server.
	SignOnPath = sitePath + "?cmd=login"
	// LockAfter is how many wrong passwords in a row lock an account for good.
	LockAfter = 5

	// WebServerID is the delivered ID that the web server itself signs on with. While it is locked, nobody can.
	WebServerID = "PTWEBSERVER"

	sessionCookie = "pw-PORTAL-PSJSESSIONID"
)

// Account is a PeopleSoft user.
type Account struct {
	Password            string
	Expired, NearExpiry bool
}

// Setup is how the site behaves. The zero value is a site set up rightly.
type Setup struct {
	// PublicAccess signs every visitor on as the guest, and shows no form.
	PublicAccess bool
	// EarlyToken sets a token along with the form.
	EarlyToken bool
	// PassesEveryone is Signon PeopleCode that accepts whatever it is given.
	PassesEveryone bool
	// FormAgain answers a wrong password with the form, and no error code.
	FormAgain bool
	// VirtualAddress is the origin that redirects lead to.
	VirtualAddress string
	// ErrorCode is the answer to every post.
	ErrorCode string
	// Down answers everything with 503.
	Down bool
	// Slow answers no post, until its sender gives up.
	Slow bool
}

// Site is the server.
type Site struct {
	mu       sync.Mutex
	setup    Setup
	accounts map[string]Account
	failures map[string]int
	// formTokens has the lcsrf_token of each session that was shown the form.
	formTokens map[string]string
	signedOn   map[string]Account // by PS_TOKEN
	posted     []string
}

// New makes a site with no accounts.
func New() *Site {
	return &Site{
		accounts:   map[string]Account{},
		failures:   map[string]int{},
		formTokens: map[string]string{},
		signedOn:   map[string]Account{},
	}
}

// Put adds or replaces an account. The case of its ID matters.
func (s *Site) Put(oprid string, account Account) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.accounts[oprid] = account
}

// SetUp changes how the site behaves.
func (s *Site) SetUp(setup Setup) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.setup = setup
}

// Posted lists the IDs that it was sent, in order.
func (s *Site) Posted() []string {
	s.mu.Lock()
	defer s.mu.Unlock()
	return slices.Clone(s.posted)
}

// SignedOn counts the sessions that have not signed out.
func (s *Site) SignedOn() int {
	s.mu.Lock()
	defer s.mu.Unlock()
	return len(s.signedOn)
}

func (s *Site) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	if r.ParseForm() != nil {
		http.Error(w, "Bad request", http.StatusBadRequest)
		return
	}
	if !s.answer(w, r) {
		<-r.Context().Done()
	}
}

func (s *Site) answer(w http.ResponseWriter, r *http.Request) (answered bool) {
	s.mu.Lock()
	defer s.mu.Unlock()
	command := r.URL.Query().Get("cmd")
	w.Header().Set("Content-Type", "text/html; charset=UTF-8")
	switch {
	case s.setup.Down || s.failures[WebServerID] >= LockAfter:
		http.Error(w, "No server is available", http.StatusServiceUnavailable)
	case r.URL.Path == homePath:
		s.home(w, r)
	case r.URL.Path != sitePath:
		http.NotFound(w, r)
	case command == "logout":
		delete(s.signedOn, cookie(r, "PS_TOKEN"))
		setCookie(w, "PS_TOKEN", "")
	case s.setup.PublicAccess:
		s.signOn(w, Account{})
		s.redirect(w, homePath+"?tab=DEFAULT")
	case command == "login" && r.Method == http.MethodPost:
		s.posted = append(s.posted, r.PostForm.Get("userid"))
		if s.setup.Slow {
			return false
		}
		s.post(w, r)
	default:
		s.form(w)
	}
	return true
}

const formPage = `<!DOCTYPE html><title>Oracle PeopleSoft Sign-in</title>
<form action="/search"><input type="hidden" name="scope" value="help"></form>
<table><form action="?cmd=login&amp;languageCd=ENG" method="post" id="login" name="login"><tr><td>
<input type="hidden" name="timezoneOffset" value="0"><input type="hidden" name="ptmode" value="f">
<input type="hidden" name="ptlangcd" value="ENG"><input type="hidden" name="ptinstalledlang" value="ENG">
<INPUT TYPE=HIDDEN NAME=lcsrf_token VALUE="%s&#43;&#61;">
<input type="text" name="userid"><input type="password" name="pwd"><input type="submit" name="Submit">
</td></tr></form></table>`

func (s *Site) form(w http.ResponseWriter) {
	session := rand.Text()
	token := rand.Text()
	s.formTokens[session] = token + "+="
	setCookie(w, sessionCookie, session)
	if s.setup.EarlyToken {
		s.signOn(w, Account{})
	}
	fmt.Fprintf(w, formPage, token)
}

func (s *Site) post(w http.ResponseWriter, r *http.Request) {
	session := cookie(r, sessionCookie)
	token, shown := s.formTokens[session]
	delete(s.formTokens, session)
	oprid := r.PostForm.Get("userid")
	account, known := s.accounts[oprid]
	right := known && account.Password == r.PostForm.Get("pwd") && s.failures[oprid] < LockAfter
	switch {
	case s.setup.ErrorCode != "":
		s.refuse(w, s.setup.ErrorCode)
	case !shown || r.PostForm.Get("lcsrf_token") != token || !r.PostForm.Has("timezoneOffset"):
		s.refuse(w, "999")
	case right || s.setup.PassesEveryone:
		delete(s.failures, oprid)
		s.signOn(w, account)
		s.redirect(w, homePath+"?tab=DEFAULT")
	case s.setup.FormAgain:
		s.failures[oprid]++
		setCookie(w, "PS_TOKEN", "")
		s.form(w)
	default:
		s.failures[oprid]++
		s.refuse(w, "105")
	}
}

func (s *Site) home(w http.ResponseWriter, r *http.Request) {
	const link = `<a href="../c/MAINTAIN_SECURITY.EXPIRE_CHANGE_PSWD.GBL">Change it</a>`
	account, signedOn := s.signedOn[cookie(r, "PS_TOKEN")]
	switch {
	case !signedOn:
		s.redirect(w, SignOnPath)
	case account.Expired:
		fmt.Fprint(w, "<p>Your password has expired. "+link)
	case account.NearExpiry:
		fmt.Fprint(w, "<p>Your password will expire in 3 days. "+link)
	default:
		fmt.Fprint(w, "<h1>Employee Self Service</h1>")
	}
}

func (s *Site) signOn(w http.ResponseWriter, account Account) {
	token := rand.Text() + "/+=="
	s.signedOn[token] = account
	setCookie(w, "PS_TOKEN", token)
}

func (s *Site) refuse(w http.ResponseWriter, code string) {
	setCookie(w, "PS_TOKEN", "")
	s.redirect(w, sitePath+"?&cmd=login&errorCode="+code+"&languageCd=ENG")
}

func (s *Site) redirect(w http.ResponseWriter, to string) {
	w.Header().Set("Location", s.setup.VirtualAddress+to)
	w.WriteHeader(http.StatusFound)
}

func setCookie(w http.ResponseWriter, name, value string) {
	http.SetCookie(w, &http.Cookie{Name: name, Value: value, Path: "/", HttpOnly: true})
}

func cookie(r *http.Request, name string) string {
	found, err := r.Cookie(name)
	if err != nil {
		return ""
	}
	return found.Value
}
