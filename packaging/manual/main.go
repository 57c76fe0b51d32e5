// Manual prints the man page of one of Tacit's programs. It walks the built
// program's tree of commands by its help, so the page says what the program does
// and the program carries no generator.
package main

import (
	"fmt"
	"log"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
)

var (
	heading = regexp.MustCompile(`(?m)^(\S.*):\n`)
	// An option's line is its names and type, two spaces or more, and its meaning.
	option = regexp.MustCompile(`^ +(-\S.*?)  +(\S.*)$`)
)

func main() {
	if len(os.Args) != 3 {
		log.Fatal("the form is: manual PROGRAM VERSION")
	}
	p := program(os.Args[1])
	name := filepath.Base(os.Args[1])
	summary, _, _ := strings.Cut(p.run("--help"), "\n")
	fmt.Printf(".TH %s 1 \"\" \"Tacit %s\"\n.nh\n.ad l\n.SH NAME\n%s \\- %s\n", strings.ToUpper(name), os.Args[2], escape(name), escape(strings.TrimSuffix(summary, ".")))
	fmt.Println(".SH DESCRIPTION")
	p.describe(nil)
	if len(p.children(nil)) > 0 {
		fmt.Println(".SH COMMANDS")
		p.walk(name, nil)
	}
}

type program string

func (p program) run(args ...string) string {
	out, err := exec.Command(string(p), args...).Output()
	if err != nil {
		log.Fatalf("%s %v: %v", p, args, err)
	}
	return string(out)
}

// children asks as a shell's completion does, whose lines are a name, a tab and a summary.
func (p program) children(path []string) (names []string) {
	for line := range strings.Lines(p.run(slices.Concat([]string{"__complete"}, path, []string{""})...)) {
		if name, _, found := strings.Cut(line, "\t"); found && name != "help" && name != "completion" && name[0] != '-' {
			names = append(names, name)
		}
	}
	return names
}

func (p program) walk(name string, path []string) {
	for _, child := range p.children(path) {
		path := append(slices.Clone(path), child)
		fmt.Printf(".SS \"%s\"\n", escape(name+" "+strings.Join(path, " ")))
		p.describe(path)
		p.walk(name, path)
	}
}

func (p program) describe(path []string) {
	about, rest, _ := strings.Cut(p.run(append(slices.Clone(path), "--help")...), "\nUsage:\n")
	fmt.Println(strings.ReplaceAll(escape(strings.TrimSpace(about)), "\n\n", "\n.PP\n"))
	rest = "Usage:\n" + rest
	bodies := heading.Split(rest, -1)[1:]
	for i, title := range heading.FindAllStringSubmatch(rest, -1) {
		body, _, _ := strings.Cut(bodies[i], "\nUse \"")
		switch title[1] {
		case "Usage", "Examples":
			fmt.Printf(".PP\n.B %s:\n%s\n", title[1], strings.ReplaceAll(escape(strings.TrimRight(body, "\n")), "\n", "\n.br\n"))
		case "Flags":
			for line := range strings.SplitSeq(body, "\n") {
				if m := option.FindStringSubmatch(line); m != nil && !strings.Contains(m[1], "--help") {
					fmt.Printf(".TP\n\\fB%s\\fR\n%s\n", escape(m[1]), escape(m[2]))
				}
			}
		}
	}
}

// escape keeps text from being read as roff's requests.
func escape(text string) string {
	text = strings.NewReplacer(`\`, `\e`, "-", `\-`, "'", `\(aq`, "`", `\(ga`, "\n.", "\n\\&.").Replace(text)
	if strings.HasPrefix(text, ".") {
		return `\&` + text
	}
	return text
}
