package main

import (
	"crypto/sha256"
	"encoding/pem"
	"errors"
	"fmt"
	"time"

	"github.com/spf13/cobra"

	"tacit/idp-reference/internal/keys"
	"tacit/idp-reference/internal/samlidp"
)

func (a *app) keysCommand() *cobra.Command {
	return group("keys", "List and rotate the identity provider's own keys", a.keysRotate(),
		withJSON(a.command("list", "List the keys; --json includes the certificates", cobra.NoArgs, listKeys)))
}

func (a *app) keysRotate() *cobra.Command {
	overlap := 7 * day
	var only string
	cmd := a.command("rotate", "Replace the keys, so that no service or helper breaks", cobra.NoArgs, func(c call) error {
		if only != "" && only != "protocol" && only != "signing" {
			return errors.New("--only must be protocol or signing")
		}
		if only != "protocol" {
			if err := keys.RotateSigning(c.ctx, c.Store, overlap, actor()); err != nil {
				return err
			}
			say(c.cmd, "A new signing key is published, and signs from %s. Services must have read %s again by then.",
				stamp(time.Now().Add(overlap)), c.Origin+samlidp.MetadataPath)
		}
		if only != "signing" {
			if err := keys.RotateProtocol(c.ctx, c.Store, actor()); err != nil {
				return err
			}
			say(c.cmd, "A new protocol key is in use. Helpers follow it by themselves.")
		}
		return nil
	})
	durationFlag(cmd.Flags(), &overlap, "overlap", "how long both signing keys are published before the switch, and again after it; 0 withdraws the old one now")
	cmd.Flags().StringVar(&only, "only", "", "rotate one `kind` of key: protocol (for helpers) or signing (for services)")
	return cmd
}

type keyRow struct {
	Purpose     string    `json:"purpose"`
	Status      string    `json:"status"`
	Fingerprint string    `json:"fingerprint"`
	Starts      time.Time `json:"starts,omitzero"`
	Ends        time.Time `json:"ends,omitzero"`
	Certificate string    `json:"certificate,omitempty"`
}

func (r keyRow) cells() []string {
	return []string{r.Purpose, r.Status, stamp(r.Starts), stamp(r.Ends), r.Fingerprint}
}

func signingKeyRow(key keys.SigningKey, status string) keyRow {
	der := key.Certificate.Raw
	certificate := pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: der})
	return keyRow{string(key.Purpose), status, fmt.Sprintf("%x", sha256.Sum256(der)), key.Starts, key.Ends, string(certificate)}
}

func listKeys(c call) error {
	pinned, err := c.Keys.Protocol(c.ctx)
	if err != nil {
		return err
	}
	rows := []keyRow{{Purpose: "protocol", Status: "active", Fingerprint: pinned.Fingerprint()}}
	for _, purpose := range keys.SigningPurposes {
		active, others, err := c.Keys.Signing(c.ctx, purpose)
		if err != nil {
			return err
		}
		rows = append(rows, signingKeyRow(active, "active"))
		for _, key := range others {
			status := "previous"
			if key.Starts.After(active.Starts) {
				status = "next"
			}
			rows = append(rows, signingKeyRow(key, status))
		}
	}
	return list(c.cmd, "PURPOSE\tSTATUS\tSIGNS FROM\tPUBLISHED UNTIL\tFINGERPRINT", "", allOf(rows, func(r keyRow) row { return r }))
}
