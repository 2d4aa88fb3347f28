package demo

import (
	"net/http"

	"empowhr-mfa/internal/account"
	"empowhr-mfa/internal/gateway"
	"empowhr-mfa/internal/helpdesk"
	"empowhr-mfa/internal/standin/empowhr"
	"empowhr-mfa/views"
)

// HomePath is the stand-in EmpowHR's main screen.
const HomePath = empowhr.Home

// StrongPages is the stand-in's components that need a strong sign-in.
func StrongPages() gateway.Components {
	deposit, _ := gateway.ParseComponent(empowhr.DepositComponent) // a constant, and well formed
	return gateway.Components{deposit}
}

// EmpowHR is the stand-in behind the real proxy, with a main screen that leads to the portal's pages.
func (s *Stage) EmpowHR(userHeader, sharedSecret string) http.Handler {
	return &empowhr.Server{UserHeader: userHeader, Secret: sharedSecret, MainScreen: s.drawMainScreen}
}

func (s *Stage) drawMainScreen(w http.ResponseWriter, r *http.Request, oprid string) {
	file, err := (&helpdesk.Service{Accounts: s.accounts}).Open(r.Context(), account.Operator, oprid)
	if err != nil {
		http.Error(w, "The stand-in EmpowHR could not read this account.", http.StatusInternalServerError)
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
	offer(!user.System, "Home address", empowhr.Address, "A form in a frame, as PeopleSoft draws them")
	offer(!user.System, "Direct deposit", empowhr.Deposit, "Needs a PIV card or a passkey: try it as PIVUSER")
	offer(account.Holds(user.Role, account.NCC), "NCC", "/mfa/ncc", "The help desk's reset screen")
	offer(account.Holds(user.Role, account.Auditor), "Administration", "/mfa/admin",
		"Users, the rollout and the audit record")
	draw(w, s.marked(r), mainScreen(user.Name, user.OPRID, empowhr.SignedInWith(r), r.URL.RequestURI(), tiles))
}
