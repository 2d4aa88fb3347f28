package demo

import (
	"errors"
	"fmt"
	"net/http"

	"empowhr-mfa/internal/account"
	"empowhr-mfa/internal/secret"
	"empowhr-mfa/internal/signin"
)

// attack guesses at the sample history's passwords from one made-up address, through the real sign-in, and gets one
// sample account's right. It answers with no content, so that the browser stays where it is.
func (s *Stage) attack(w http.ResponseWriter, r *http.Request) {
	const guesses = 50 // some of these are disabled, or have a PIV card
	try := func(oprid, password string) error {
		thief := signin.Browser{ID: secret.NewToken(), Address: "203.0.113.66", Name: "a browser"}
		_, err := s.signIns.Password(r.Context(), thief, oprid, password, "")
		if _, refused := errors.AsType[*account.Refusal](err); refused {
			return nil
		}
		return err
	}
	err := try(appSample, Password)
	for i := 1; i <= guesses && err == nil; i++ {
		err = try(fmt.Sprintf("EMP%03d", i), "Winter2026!")
	}
	if err != nil {
		http.Error(w, err.Error(), http.StatusInternalServerError)
		return
	}
	w.WriteHeader(http.StatusNoContent)
}
