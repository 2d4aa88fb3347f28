package empowhr

import (
	"cmp"
	"crypto/rand"
	"net/http"
	"strings"
)

// The cookies that it trusts.
const (
	TokenCookie        = "PS_TOKEN"
	UsualSessionCookie = "hrweb01-8000-PORTAL-PSJSESSIONID"
)

// otherCookies are set beside those at sign-on.
var otherCookies = []string{
	"PS_TOKENEXPIRE", "PS_LOGINLIST", "PS_LASTSITE", "PS_TokenSite",
	"PS_DEVICEFEATURES", "PS_CSRF", "ExpirePage", "SignOnDefault", "psback", "HPTabName",
}

// credential is a cookie that stands for a user.
type credential struct{ name, value string }

func (s *Server) sessionCookie() string { return cmp.Or(s.SessionCookie, UsualSessionCookie) }

// signOn goes by WebLogic's session if it can, then by PS_TOKEN, and reads the header only when it has neither.
func (s *Server) signOn(w http.ResponseWriter, r *http.Request) string {
	if oprid := s.holderOf(r, s.sessionCookie()); oprid != "" {
		if s.Renews {
			s.issue(w, TokenCookie, oprid)
		}
		return oprid
	}
	oprid := s.holderOf(r, TokenCookie)
	if oprid == "" && r.Header.Get("PS_SSO_SECRET") == s.Secret {
		oprid = r.Header.Get(s.UserHeader)
	}
	if oprid == "" {
		return ""
	}
	s.issue(w, TokenCookie, oprid)
	s.issue(w, s.sessionCookie(), oprid)
	for _, name := range otherCookies {
		s.setCookie(w, name, rand.Text())
	}
	return oprid
}

func (s *Server) holderOf(r *http.Request, name string) string {
	s.mu.Lock()
	defer s.mu.Unlock()
	// A Java server may begin a new cookie at a comma too.
	ends := func(r rune) bool { return r == ';' || r == ',' }
	for pair := range strings.FieldsFuncSeq(strings.Join(r.Header.Values("Cookie"), ";"), ends) {
		sent, value, _ := strings.Cut(strings.Trim(pair, ` "`), "=")
		if oprid := s.holders[credential{sent, value}]; sent == name && oprid != "" {
			return oprid
		}
	}
	return ""
}

func (s *Server) issue(w http.ResponseWriter, name, oprid string) {
	s.mu.Lock()
	defer s.mu.Unlock()
	value := rand.Text()
	s.holders[credential{name, value}] = oprid
	s.setCookie(w, name, value)
}

func (s *Server) setCookie(w http.ResponseWriter, name, value string) {
	http.SetCookie(w, &http.Cookie{Name: name, Value: value, Path: "/", Domain: s.CookieDomain})
}

// signOut ends the session of every tab, since they share the cookies.
func (s *Server) signOut(w http.ResponseWriter, r *http.Request) {
	s.mu.Lock()
	defer s.mu.Unlock()
	for _, cookie := range r.Cookies() {
		delete(s.holders, credential{cookie.Name, cookie.Value})
	}
	s.setCookie(w, TokenCookie, "")
}

// redirectToError sends a browser to the same page, with a sign-on error.
func redirectToError(w http.ResponseWriter, r *http.Request) {
	query := r.URL.Query()
	if !query.Has("errorCode") {
		query.Set("cmd", "login")
		query.Set("errorCode", "105")
	}
	http.Redirect(w, r, r.URL.EscapedPath()+"?"+query.Encode(), http.StatusFound)
}
