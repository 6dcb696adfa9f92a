package project

import (
	"fmt"
	"io/fs"
	"os"
	"path"
	"regexp"
	"slices"
	"strings"
	"testing"
)

// page is a Markdown file of the manual.
type page struct {
	path     string
	prose    string // without the fenced blocks
	snippets []snippet
}

// snippet is a fenced block of Go.
type snippet struct {
	page         string
	line         int
	code         string
	declarations string // from a <!-- go: … --> comment before the fence
}

var declarationComment = regexp.MustCompile(`(?s)<!-- go:(.*?)-->\s*$`)

func parsePage(path, text string) page {
	p := page{path: path}
	var language string
	var open *snippet
	for i, line := range slices.Collect(strings.Lines(text)) {
		info, isFence := strings.CutPrefix(strings.TrimSpace(line), "```")
		switch {
		case isFence && open == nil:
			language, open = info, &snippet{page: path, line: i + 2}
			if match := declarationComment.FindStringSubmatch(p.prose[max(strings.LastIndex(p.prose, "<!--"), 0):]); match != nil {
				open.declarations = match[1]
			}
		case isFence:
			if language == "go" {
				p.snippets = append(p.snippets, *open)
			}
			p.prose, open = p.prose+"(code)\n", nil
		case open != nil:
			open.code += line
		default:
			p.prose += line
		}
	}
	return p
}

// manual returns the README, and then the other Markdown files outside testdata.
func manual(t *testing.T) []page {
	t.Helper()
	var pages []page
	files := os.DirFS(root)
	err := fs.WalkDir(files, ".", func(name string, entry fs.DirEntry, err error) error {
		if err == nil && entry.IsDir() && slices.Contains([]string{".git", "testdata", "dist"}, entry.Name()) {
			return fs.SkipDir
		}
		if err != nil || path.Ext(name) != ".md" {
			return err
		}
		text, err := fs.ReadFile(files, name)
		pages = append(pages, parsePage(name, string(text)))
		return err
	})
	if err != nil {
		t.Fatal(err)
	}
	readme := slices.IndexFunc(pages, func(p page) bool { return p.path == "README.md" })
	if readme < 0 {
		t.Fatal("there is no README.md")
	}
	pages[0], pages[readme] = pages[readme], pages[0]
	return pages
}

var (
	link       = regexp.MustCompile(`(?m)\]\(([^)\s]+)[^)]*\)|(?:src|href)="([^"]+)"|^\[[^\]]+\]: +(\S+)`)
	inlineCode = regexp.MustCompile("`[^`]*`")
	heading    = regexp.MustCompile(`(?m)^#+ +(.*?)\s*$`)
	notInSlug  = regexp.MustCompile(`[^\pL\pN _-]`)
)

// links returns the relative links, as paths from the root that may end in an anchor.
func (p page) links() (targets []string) {
	for _, match := range link.FindAllStringSubmatch(inlineCode.ReplaceAllString(p.prose, ""), -1) {
		switch target := match[1] + match[2] + match[3]; {
		case strings.HasPrefix(target, "#"):
			targets = append(targets, p.path+target)
		case !strings.Contains(target, ":"):
			targets = append(targets, path.Join(path.Dir(p.path), target))
		}
	}
	return targets
}

// anchors returns a link to each heading, as GitHub makes them.
func (p page) anchors() (targets []string) {
	seen := map[string]int{}
	for _, match := range heading.FindAllStringSubmatch(p.prose, -1) {
		slug := strings.ReplaceAll(notInSlug.ReplaceAllString(strings.ToLower(match[1]), ""), " ", "-")
		if seen[slug]++; seen[slug] > 1 {
			slug = fmt.Sprint(slug, "-", seen[slug]-1)
		}
		targets = append(targets, p.path+"#"+slug)
	}
	return targets
}

func brokenLinks(pages []page) (broken []string) {
	var anchors []string
	for _, p := range pages {
		anchors = append(anchors, p.anchors()...)
	}
	for _, p := range pages {
		for _, target := range p.links() {
			file, _, _ := strings.Cut(target, "#")
			if _, err := fs.Stat(os.DirFS(root), file); err != nil || strings.Contains(target, ".md#") && !slices.Contains(anchors, target) {
				broken = append(broken, p.path+" links to "+target)
			}
		}
	}
	return broken
}

func TestLinksResolve(t *testing.T) {
	for _, broken := range brokenLinks(manual(t)) {
		t.Error(broken)
	}
}

func TestBrokenLinksAreFound(t *testing.T) {
	p := parsePage("docs/ci.md", "# A `b`: c\n[1](#a-b-c) [2](../go.mod) [3](https://example.com) `f[4](x)` [5](#no) ![6](no.png)\n")
	if got, want := brokenLinks([]page{p}), []string{"docs/ci.md links to docs/ci.md#no", "docs/ci.md links to docs/no.png"}; !slices.Equal(got, want) {
		t.Errorf("got %q, want %q", got, want)
	}
}

func TestREADMELinksToEveryPage(t *testing.T) {
	pages := manual(t)
	for _, p := range pages {
		if path.Dir(p.path) == "docs" && !slices.Contains(pages[0].links(), p.path) {
			t.Errorf("the README does not link to %s", p.path)
		}
	}
}
