//go:build drivers

package drivers

import (
	"bufio"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/vkrt/vkrt/internal/test/must"
	"github.com/vkrt/vkrt/internal/test/xtest"
)

var buildObserver = sync.OnceValue(func() error {
	if err := inCheckout(nil, "cp", testdata("observer.json"), built); err != nil {
		return err
	}
	return inCheckout(nil, "cc", "-Wall", "-Werror", "-shared", "-fPIC", "-o", filepath.Join(built, "observer.so"), testdata("observer.c"))
})

// observe runs a program through scripts/driver.sh, under the observer and the validation layer, and returns all
// that was printed. The layer prints its own messages, so a program cannot hide one. A program with
// a window is stopped as it starts to present for the last of framesToWatch times.
func observe(t *testing.T, p program, framesToWatch int, driverArgs []string, env ...string) (string, error) {
	must.Succeed(t, buildObserver())
	// A cached pipeline would not be compiled. The variable is set late, since the script has a cache there too.
	ownCache := []string{"env", "XDG_CACHE_HOME=" + t.TempDir()}
	cmd := command(t, append(env,
		"VKRT_VALIDATE=1", "VK_ADD_LAYER_PATH="+built, "VK_INSTANCE_LAYERS=VK_LAYER_VKRT_observer:VK_LAYER_KHRONOS_validation",
		"VK_LAYER_VALIDATE_SYNC=1", "VK_LAYER_DEBUG_ACTION=VK_DBG_LAYER_ACTION_LOG_MSG",
	), slices.Concat([]string{script("driver.sh")}, driverArgs, ownCache, p.args)...)
	if p.hasWindow {
		// Xvfb cannot take a GPU's images, so Mesa must present through the processor.
		cmd.Env = append(cmd.Env, "DISPLAY="+xtest.For(t).Name, "MESA_VK_WSI_DEBUG=sw")
	}
	pipe := must.Get(cmd.StdoutPipe())(t)
	cmd.Stderr = cmd.Stdout
	must.Succeed(t, cmd.Start())

	var printed strings.Builder
	frames := 0
	for lines := bufio.NewReader(pipe); ; {
		line, err := lines.ReadString('\n')
		printed.WriteString(line)
		if err != nil {
			break
		}
		if e := parseEvent(line); e.name == "present" {
			frames++
			if frames == framesToWatch {
				must.Succeed(t, cmd.Process.Signal(os.Kill))
			}
		}
	}
	if err := cmd.Wait(); frames < framesToWatch {
		return printed.String(), err
	}
	return printed.String(), nil
}

// layerMessage matches a message of the validation layer up to the end of its first paragraph, and captures its ID.
var layerMessage = regexp.MustCompile(`(?m)^Validation (?:Error|Warning|Performance Warning): \[ (\S+) \].*(?:\n.+)*`)

// checkMessages fails the test for each kind of message from the validation layer that is not excused.
func checkMessages(t *testing.T, printed string, excused map[string]string) {
	t.Helper()
	seen := map[string]bool{}
	for _, match := range layerMessage.FindAllStringSubmatch(printed, -1) {
		if id := match[1]; excused[id] == "" && !seen[id] {
			seen[id] = true
			t.Error(match[0])
		}
	}
}

var bookkeeping = regexp.MustCompile(`(?m)^(observer: .*|[\w -]+: \d+|.* Shader.*:|\*\*\*.*|)\n`)

// readable leaves out the observer's events and the driver's statistics.
func readable(printed string) string { return bookkeeping.ReplaceAllString(printed, "") }
