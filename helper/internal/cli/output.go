package cli

import (
	"bufio"
	"cmp"
	"encoding/json"
	"fmt"
	"os"
	"strings"
	"time"
	"unicode/utf8"

	"github.com/spf13/cobra"
	"golang.org/x/term"

	"tacit/helper/internal/plain"
)

func takesJSON(cmd *cobra.Command) *cobra.Command {
	cmd.Flags().Bool("json", false, "print JSON")
	return cmd
}

func (s *session) wantsJSON() bool {
	wanted, _ := s.cmd.Flags().GetBool("json") // false for a command without it
	return wanted
}

func printJSON[T any](value T) error {
	encoder := json.NewEncoder(os.Stdout)
	encoder.SetIndent("", "  ")
	encoder.SetEscapeHTML(false)
	return encoder.Encode(value)
}

// list prints rows as a JSON array or as a table. header is the columns' names, between tabs.
func list[T any](s *session, rows []T, whenEmpty, header string, cells func(T) []string) error {
	if s.wantsJSON() {
		return printJSON(append([]T{}, rows...))
	}
	if len(rows) == 0 {
		note("%s", whenEmpty)
		return nil
	}
	lines := append(make([][]string, 0, 1+len(rows)), strings.Split(header, "\t"))
	for _, row := range rows {
		lines = append(lines, cells(row))
	}
	return table(lines)
}

// widestColumn keeps one very long cell from padding every row.
const widestColumn = 100

// table aligns cells, which may be anyone's text.
func table(lines [][]string) error {
	var widths []int
	for _, cells := range lines {
		for i := range cells {
			if i == len(widths) {
				widths = append(widths, 0)
			}
			cells[i] = cmp.Or(plain.Line(cells[i]), "-")
			widths[i] = max(widths[i], min(utf8.RuneCountInString(cells[i]), widestColumn))
		}
	}
	// text/tabwriter takes as long over 10,000 accounts as decrypting them does.
	out := bufio.NewWriterSize(os.Stdout, 64<<10)
	for _, cells := range lines {
		last := len(cells) - 1
		for i, cell := range cells[:last] {
			fmt.Fprintf(out, "%-*s  ", widths[i], cell)
		}
		fmt.Fprintln(out, cells[last])
	}
	return out.Flush()
}

// say tells what a command did.
func say(format string, texts ...string) { fmt.Println(fill(format, texts)) }

// note is for what is not the command's result.
func note(format string, texts ...string) { fmt.Fprintln(os.Stderr, fill(format, texts)) }

// fill puts texts, which may be anyone's, in the places of %s.
func fill(format string, texts []string) string {
	var out strings.Builder
	for i, part := range strings.Split(format, "%s") {
		if i > 0 {
			out.WriteString(plain.Line(texts[i-1]))
		}
		out.WriteString(part)
	}
	return out.String()
}

func when(t time.Time) string { return t.Local().Format("2006-01-02 15:04") }

func yesNo(yes bool) string {
	if yes {
		return "yes"
	}
	return "no"
}

func stdoutIsTerminal() bool { return term.IsTerminal(int(os.Stdout.Fd())) }
