package demo

import (
	"net/http"

	"empowhr-mfa/internal/account"
	"empowhr-mfa/internal/gateway"
	"empowhr-mfa/internal/helpdesk"
	"empowhr-mfa/views"
)

// EmpowHR is a main screen behind the real proxy. Like Signon PeopleCode, it knows the user only by two headers.
func (s *Stage) EmpowHR(userHeader, sharedSecret string) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		file, err := (&helpdesk.Service{Accounts: s.accounts}).Open(r.Context(),
			account.Operator, r.Header.Get(userHeader))
		if err != nil || r.Header.Get(gateway.SecretHeader) != sharedSecret {
			http.Error(w, "Reach the stand-in EmpowHR through the portal.", http.StatusForbidden)
			return
		}
		user := file.User
		var tiles []views.Tile
		offer := func(when bool, text, address, about string) {
			if when {
				tiles = append(tiles, views.Tile{Link: views.Link{Text: text, URL: address}, About: about})
			}
		}
		offer(!user.System, "Employee Self-Service", "/mfa/ess", "Your two-step methods, password and activity")
		offer(user.Role != account.Employee, "NCC", "/mfa/ncc", "The help desk's reset screen")
		offer(user.Role == account.Admin, "Administration", "/mfa/admin", "Users, the rollout and the audit record")
		draw(w, s.marked(r), mainScreen(user.Name, user.OPRID, r.URL.RequestURI(), tiles))
	})
}
