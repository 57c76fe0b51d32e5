package doctor

import (
	"context"
	"errors"
	"io/fs"
	"os"
	"path/filepath"

	"tacit/helper/control"
	"tacit/helper/internal/home"
	"tacit/helper/internal/keyring"
	"tacit/helper/internal/service"
	"tacit/helper/internal/settings"
	"tacit/helper/internal/spawn"
	"tacit/helper/internal/window"
)

func (d *Doctor) login(context.Context) Finding {
	const fix = "Run `tacit service install`."
	switch state := service.Status(); {
	case !state.AtLogin:
		return warning("Tacit does not start when you log in.", fix)
	case !state.Links:
		return warning("Tacit starts when you log in, but tacit: links do not reach it.", fix)
	}
	return ok("Tacit starts when you log in, and opens tacit: links.")
}

func (d *Doctor) keyring(ctx context.Context) Finding {
	// No keychain has this name, so no key is read.
	if _, err := keyring.Get(ctx, "doctor"); err == nil || errors.Is(err, keyring.ErrNotFound) {
		return ok("The system's keyring answers.")
	}
	const fix = "Unlock the keyring, or install one such as gnome-keyring. The master password works without it."
	if d.status.Keyring {
		return problem("The keychain is set to unlock by the system's keyring, which does not answer.", fix)
	}
	return warning("The system's keyring does not answer, so it cannot unlock the keychain for you.", fix)
}

func (d *Doctor) display(context.Context) Finding {
	file, err := settings.Load(d.dir.Settings())
	if err != nil {
		return problem("The settings cannot be read: "+err.Error(), "Delete "+d.dir.Settings()+" to go back to the usual settings.")
	}
	mode := file.Get().Prompt
	var lack, fix string
	switch _, err := spawn.Find("tacit-gui"); {
	case mode == control.PromptBrowser:
		return ok("Sign-ins ask in the browser, as you chose.")
	case !window.HasDisplay():
		lack, fix = "There is no display", "Start Tacit from your desktop"
	case err != nil:
		lack, fix = "The app is not installed", "Install tacit-gui beside tacit"
	default:
		return ok("There is a display, and the app is installed.")
	}
	if mode == control.PromptWindow {
		return problem(lack+", and sign-ins may ask only in the app's window.", fix+", or run `tacit settings --prompt auto`.")
	}
	return warning(lack+", so sign-ins ask in the browser, which is not safe on a shared computer.", fix+".")
}

func (d *Doctor) files(context.Context) Finding {
	paths := []string{string(d.dir), d.dir.Settings(), d.dir.Keychains()}
	keychains, _ := os.ReadDir(d.dir.Keychains()) // the folder's own check says why it cannot be read
	for _, k := range keychains {
		paths = append(paths, filepath.Join(d.dir.Keychains(), k.Name()))
	}
	for _, path := range paths {
		switch fault, command, err := home.Exposed(path); {
		case errors.Is(err, fs.ErrNotExist):
		case err != nil:
			return problem("Tacit's files cannot be read: "+err.Error(), "Check the permissions of the folders above them, or set TACIT_HOME.")
		case fault != "":
			return problem(path+" "+fault+".", "Run `"+command+"`.")
		}
	}
	return ok("Nothing in " + string(d.dir) + " is open to other users.")
}
