// Package empowhr is an EmpowHR with PeopleSoft's habits, bad ones included, for the demo and the tests: no page at
// /, frames, a dozen cookies that it trusts over the user header, a form, timers that open a warning and then
// cmd=expire, and administrators' servlets beside it all.
package empowhr

import (
	"io"
	"net/http"
	"slices"
	"strings"
	"sync"
	"time"
)

// The pages.
const (
	Home = "/psp/hr/EMPLOYEE/HRMS/h/?tab=DEFAULT"
	// Address is a page that frames AddressForm, as psp does psc.
	Address     = "/psp/hr/EMPLOYEE/HRMS/c/ROLE_EMPLOYEE.HR_EE_ADDR.GBL"
	AddressForm = "/psc/hr/EMPLOYEE/HRMS/c/ROLE_EMPLOYEE.HR_EE_ADDR.GBL"
	Deposit     = "/psp/hr/EMPLOYEE/HRMS/c/ROLE_EMPLOYEE." + DepositComponent + ".GBL"
	DepositForm = "/psc/hr/EMPLOYEE/HRMS/c/ROLE_EMPLOYEE." + DepositComponent + ".GBL"
	Expire      = "/psp/hr/EMPLOYEE/HRMS/?cmd=expire"
	// Warning is the pop-up that an idle page opens at minute 18 of 20, and StaySignedIn is its OK button.
	Warning      = "/psc/hr/EMPLOYEE/HRMS/s/WEBLIB_TIMEOUT.PT_TIMEOUTWARNING.FieldFormula.IScript_TIMEOUTWARNING"
	StaySignedIn = "/psp/hr/EMPLOYEE/HRMS/?cmd=resettimeout"
	Logout       = "/psp/hr/EMPLOYEE/HRMS/?cmd=logout"
	Report       = "/psreports/hr/1/earnings.txt"
	StyleSheet   = "/cs/hr/cache/PSSTYLEDEF_1.css"
)

// DepositComponent is where an employee says which bank account is paid.
const DepositComponent = "PY_IC_DIR_DEP"

// NoHeader is the CacheControl that sends none.
const NoHeader = "-"

// requestsKept bounds the memory of a demo that is left running.
const requestsKept = 1000

// Request is one that the server was sent.
type Request struct {
	Method, URI string
	Header      http.Header
}

// entry is one field of one user's record.
type entry struct {
	oprid string
	field field
}

// Server is the stand-in. Set its fields before it serves.
type Server struct {
	// UserHeader and Secret are what its Signon PeopleCode reads.
	UserHeader, Secret string
	// CookieDomain is the web profile's authentication domain, if it has one.
	CookieDomain string
	// CacheControl is sent with pages. The default is no-cache; some sites send private, or NoHeader.
	CacheControl string
	// Timeout is when an open page sends its tab to Expire. The default is PeopleSoft's 20 minutes.
	Timeout time.Duration
	// MainScreen, if set, draws Home.
	MainScreen func(w http.ResponseWriter, r *http.Request, oprid string)
	// SessionCookie is WebLogic's name for its cookie. The default is UsualSessionCookie.
	SessionCookie string
	// Renews has every page come with a new PS_TOKEN. The old ones stay good, as PeopleSoft's do until they expire.
	Renews bool
	// RunReport, if set, is the time that a report takes. Its answer then renews PS_TOKEN.
	RunReport func()
	// Refused is a user whom it will not sign on, and redirects to its sign-on error however often they come.
	Refused string

	mu       sync.Mutex
	holders  map[credential]string // the OPRID that each stands for
	saved    map[entry]string
	requests []Request
}

// Requests lists the latest that it was sent, oldest first.
func (s *Server) Requests() []Request {
	s.mu.Lock()
	defer s.mu.Unlock()
	return slices.Clone(s.requests)
}

// Saved is the address that a user last saved.
func (s *Server) Saved(oprid string) string { return s.read(entry{oprid, addressField}) }

func (s *Server) read(e entry) string {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.saved[e]
}

func (s *Server) note(r *http.Request) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.holders == nil {
		s.holders = map[credential]string{}
		s.saved = map[entry]string{}
	}
	s.requests = append(s.requests[max(0, len(s.requests)-requestsKept):], Request{r.Method, r.RequestURI, r.Header})
}

func (s *Server) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	s.note(r)
	servlet, _, _ := strings.Cut(strings.TrimPrefix(r.URL.Path, "/"), "/")
	switch servlet {
	case "psp", "psc":
		s.servePage(w, r, servlet)
	case "cs":
		w.Header().Set("Content-Type", "text/css")
		w.Header().Set("Cache-Control", "max-age=315360000")
		_, _ = io.WriteString(w, style)
	case "psreports":
		s.serveReport(w, r)
	case "favicon.ico":
		w.WriteHeader(http.StatusNoContent)
	case "console", "management", "PSIGW", "PSEMHUB", "PSINTERLINKS":
		s.draw(w, page{Title: "For administrators only: " + servlet})
	default:
		http.Error(w, "Error 404--Not Found", http.StatusNotFound)
	}
}

func (s *Server) serveReport(w http.ResponseWriter, r *http.Request) {
	oprid := s.signOn(w, r)
	if s.RunReport != nil {
		s.RunReport()
		s.issue(w, TokenCookie, oprid)
	}
	s.setCaching(w)
	w.Header().Set("Content-Type", "text/plain")
	_, _ = io.WriteString(w, "The record of "+oprid)
}

func (s *Server) servePage(w http.ResponseWriter, r *http.Request, servlet string) {
	query := r.URL.Query()
	switch {
	case query.Get("cmd") == "expire" || query.Get("cmd") == "logout":
		s.signOut(w, r)
		s.draw(w, page{Title: "Your PeopleSoft connection has ended"})
		return
	case s.Refused != "" && r.Header.Get(s.UserHeader) == s.Refused:
		redirectToError(w, r)
		return
	case query.Has("errorCode"):
		s.draw(w, page{Title: "Your User ID and/or Password are invalid"})
		return
	}
	oprid := s.signOn(w, r)
	if query.Has("tab") {
		s.setCookie(w, "HPTabName", query.Get("tab")) // whatever it holds
	}
	switch {
	case oprid == "":
		http.Error(w, "Reach the stand-in EmpowHR through the portal.", http.StatusForbidden)
	case r.URL.Path == Warning:
		s.draw(w, page{Title: "Your session is about to time out", Warns: true})
	case !strings.Contains(r.URL.Path, "/c/") && s.MainScreen != nil:
		s.MainScreen(w, r, oprid)
	case !strings.Contains(r.URL.Path, "/c/"):
		s.draw(w, page{Title: "EmpowHR home", OPRID: oprid, SignedInWith: SignedInWith(r)})
	case servlet == "psp":
		title, _ := componentAt(r.URL.Path)
		frame := "/psc" + strings.TrimPrefix(r.RequestURI, "/psp")
		s.draw(w, page{Title: title, OPRID: oprid, SignedInWith: SignedInWith(r), Frame: frame})
	default:
		s.serveForm(w, r, oprid)
	}
}

func (s *Server) serveForm(w http.ResponseWriter, r *http.Request, oprid string) {
	form := page{OPRID: oprid, SignedInWith: SignedInWith(r), Form: true, Action: r.RequestURI}
	form.Title, form.Field = componentAt(r.URL.Path)
	edited := entry{oprid, form.Field}
	if r.Method == http.MethodPost {
		value := r.PostFormValue(form.Field.Name)
		s.mu.Lock()
		s.saved[edited] = value
		s.mu.Unlock()
		form.Saved = true
	}
	form.Value = s.read(edited)
	s.draw(w, form)
}
