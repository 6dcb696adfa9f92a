package rayfile

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math"
	"strings"
	"testing"
	"testing/iotest"
	"unicode/utf16"

	"github.com/google/go-cmp/cmp"

	"github.com/vkrt/vkrt/raycast"
)

func readAll(file io.Reader) ([]raycast.Ray, error) { return drain(NewRayReader(file)) }

func drain[T any](r *Reader[T], err error) ([]T, error) {
	var all []T
	for err == nil {
		var batch [3]T
		var n int
		n, err = r.Read(batch[:])
		all = append(all, batch[:n]...)
	}
	if errors.Is(err, io.EOF) {
		err = nil
	}
	return all, err
}

var (
	inf       = float32(math.Inf(1))
	unbounded = []raycast.Ray{
		{Origin: [3]float32{0.5, 2, 1234.5}, Direction: [3]float32{0, -1.5, 0}, TMax: inf},
		{Origin: [3]float32{1, 2, 3}, Direction: [3]float32{4, 5, 6}, TMax: inf},
	}
	bounded = []raycast.Ray{
		{Origin: [3]float32{0.5, 2, 1234.5}, Direction: [3]float32{0, -1.5, 0}, TMin: 0.25, TMax: 9},
		unbounded[1],
	}
)

func utf16LE(text string) string {
	data, _ := binary.Append(nil, binary.LittleEndian, utf16.Encode([]rune("\ufeff"+text)))
	return string(data)
}

func TestCSVAsPeopleSaveIt(t *testing.T) {
	const plain = "0.5,2,1234.5,0,-1.5,0\n1,2,3,4,5,6\n"
	const german = "0,5;2;1234,5;0;-1,5;0\r\n1;2;3;4;5;6\r\n"
	for name, c := range map[string]struct {
		text string
		want []raycast.Ray
	}{
		"plain":           {plain, unbounded},
		"empty":           {"", nil},
		"only a header":   {"ox,oy,oz,dx,dy,dz\n", nil},
		"header":          {"ox,oy,oz,dx,dy,dz\n" + plain, unbounded},
		"unknown names":   {"a,b,c,d,e,f\n" + plain, unbounded},
		"title":           {"Scan 3, taken in 2024\n\nox,oy,oz,dx,dy,dz\n" + plain, unbounded},
		"wordy title":     {"the rays that we cast at the old wall\n" + plain, unbounded},
		"padded title":    {"Strahlen;2024;;;;\r\n;;;;;\r\n" + german + ";;;;;\r\n", unbounded},
		"sep line":        {"sep=;\r\n" + german, unbounded},
		"byte-order mark": {"\ufeff" + plain, unbounded},
		"UTF-16 tabs":     {utf16LE(strings.ReplaceAll(german, ";", "\t")), unbounded},
		"lone CR":         {strings.ReplaceAll(plain, "\n", "\r"), unbounded},
		"spaces":          {strings.ReplaceAll(plain, ",", ", "), unbounded},
		"savetxt":         {"# ox oy oz dx dy dz\n" + strings.ReplaceAll(plain, ",", " ") + "# end", unbounded},
		"comments":        {"####\n#ox,oy,oz,dx,dy,dz\n" + plain + "#9,9,9,9,9,9\n####\n# Done!, or so\n", unbounded},
		"blank and comma": {strings.ReplaceAll(german, ";", " "), unbounded},
		"quoted commas":   {`"0,5",2,"1234,5",0,"-1,5",0` + "\n1,2,3,4,5,6", unbounded},
		"thousands":       {"0,5;2;1.234,5;0;−1,5;0\n1;2;3;4;5;6", unbounded},
		"trailing comma":  {strings.ReplaceAll(plain, "\n", ",\n"), unbounded},
		"named and moved": {",dir_x,dir_y,dir_z,Origin X (m),Origin Y (m),Origin Z (m),note\n0,0,-1.5,0,0.5,2,1234.5,a\n1,4,5,6,1,2,3,\n", unbounded},
		"total":           {"id,ox,oy,oz,dx,dy,dz\na,0.5,2,1234.5,0,-1.5,0\nmax,1,2,3,4,5,6\n\nTotal:,1.5,4,1237.5,4,3.5,6\nMax,1,2,3,4,5,6\n", unbounded},
		"short total":     {german + "Summe;2\r\n", unbounded},
		"interval":        {"0.5,2,1234.5,0,-1.5,0,0.25,9\n1,2,3,4,5,6,0,inf\n", bounded},
		"blank interval":  {"x,y,z,dx,dy,dz,from,to\n0.5,2,1234.5,0,-1.5,0,0.25,9\n1,2,3,4,5,6,,\n", bounded},
	} {
		got, err := readAll(iotest.OneByteReader(strings.NewReader(c.text)))
		if diff := cmp.Diff(c.want, got); err != nil || diff != "" {
			t.Errorf("%s: %v\n%s", name, err, diff)
		}
	}
}

func TestBadCSVNamesTheLine(t *testing.T) {
	const good = "0,0,0,0,0,1\n"
	for _, c := range []struct {
		text, want string
		is         error
	}{
		{"0,0,x,0,0,1\n" + good, `line 1: not a table of rays: column 3 (oz): "x"`, ErrFormat},
		{"0,0,0,0,1\n" + good, "line 1: not a table of rays: the row has 5 columns", ErrFormat},
		{"0,0,0,0,0,1,0\n", "line 1: not a table of rays: the row has 7 columns", ErrFormat},
		{"ox,oy,oz,dx,dy,dz\n0,a,b,c,d,e\n" + good, "line 2", ErrFormat},
		{good + "\r\n\n0,0,,0,0,1\n", "line 4: not a table of rays: column 3 (oz): the cell is empty", ErrFormat},
		{good + "0,0,0,0,0,1,0,5\n", "line 2", ErrFormat},
		{good + "the end\n", "line 2", ErrFormat},
		{good + "Subtotal,0,0,0,0,1\n" + good, `line 3: not a table of rays: this row follows the row "Subtotal" on line 2`, ErrFormat},
		{good + "#DIV/0!,0,0,0,0,1\n", `line 2: not a table of rays: column 1 (ox): "#DIV/0!"`, ErrFormat},
		{"#N/A;0;0;0;0;1\n" + good, `line 1: not a table of rays: column 1 (ox): "#N/A"`, ErrFormat},
		{"#REF!,#REF!,#REF!,#REF!,#REF!,#REF!\n" + good, `line 1`, ErrFormat},
		{"hello\n", "line 1", ErrFormat},
		{"dx,dy,dz,a,b,c\n" + good, `column 1 is named "dx"`, ErrFormat},
		{`0,0,"1,234",0,0,1`, "decimals or thousands", ErrFormat},
		{"0,5;0;0;0;0;1\n1.234;0;0;0;0;1", "line 2", ErrFormat},
		{"t\n" + good + "nan,0,0,0,0,1\n", "line 3: ray 1: invalid ray: origin", raycast.ErrRay},
		{good + "0,0,0,0,0,0\n", "line 2: ray 1: invalid ray: direction", raycast.ErrRay},
		{"0,0,0,0,0,1e300\n", "ray 0: invalid ray: direction", raycast.ErrRay},
		{"0,0,0,0,0,1,1,0\n", "inverted", raycast.ErrRay},
		{"0,0,0,0,0,1,0,nan\n", "ray 0", raycast.ErrRay},
		{"0,0,0,0,0,1,-1,1\n", "tMin -1", raycast.ErrRay},
	} {
		_, err := readAll(strings.NewReader(c.text))
		if !errors.Is(err, c.is) || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%q: got %v, want %q", c.text, err, c.want)
		}
	}
}

func TestPoints(t *testing.T) {
	want := [][3]float32{{0.5, 2, 1234.5}, {1, -2, 3}}
	for name, text := range map[string]string{
		"plain":           "0.5,2,1234.5\n1,-2,3",
		"title":           "Points, north wall, second survey\nx,y,z\n0.5,2,1234.5\n1,-2,3\n",
		"German":          utf16LE("Punkte;;\r\nX [m];Y [m];Z [m]\r\n0,5;2;1.234,5\r\n1;−2;3\r\nGesamt;0;1237,5\r\n"),
		"blank and comma": "0,5 2 1234,5\n1 -2 3\n",
		"accounting":      "０．５,2,1234.5\n1,(2),3\n",
		"sign last":       "0,5;2;1234,5\n1;2,0-;3\n",
		"among others":    "name,z,y,x,nx,height\na,1234.5,2,0.5,9,9\nb,3,-2,1,9,9\n",
		"survey":          "Point,Northing,Easting,Elevation\nTotal station,2,0.5,1234.5\n2,-2,1,3\n",
		"array":           string(npy(1, "<f8", "True", "(2, 3)", []float64{0.5, 1, 2, -2, 1234.5, 3})),
	} {
		got, err := drain(NewPointReader(strings.NewReader(text)))
		if diff := cmp.Diff(want, got); err != nil || diff != "" {
			t.Errorf("%s: %v\n%s", name, err, diff)
		}
	}
	for text, want := range map[string]string{
		"x,y,z\n1,2,3\n\n1,inf,3\n": "line 4: point 1: invalid point",
		"1,2,3,4\n":                 "line 1: not a table of points: the row has 4 columns, not 3",
		"1,2,3\n1,2\n":              "line 2",
		string(npy(1, "<f4", "False", "(2, 6)", sixColumns)): "is not (N, 3)",
	} {
		if _, err := drain(NewPointReader(strings.NewReader(text))); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %v, want %q", text, err, want)
		}
	}
}

func TestZeroTMaxInAFileIsAnEmptyInterval(t *testing.T) {
	rays, err := readAll(strings.NewReader("0,0,0,0,0,1,0,0"))
	if err != nil || rays[0].TMax != math.SmallestNonzeroFloat32 {
		t.Fatalf("got %v, %v", rays, err)
	}
}

func npy(version byte, dtype, order, shape string, data any) []byte {
	header := fmt.Sprintf("{'descr': '%s', 'fortran_order': %s, 'shape': %s, }  \n", dtype, order, shape)
	file := binary.LittleEndian.AppendUint16(append([]byte(npyMagic), version, 0), uint16(len(header)))
	if version > 1 {
		file = append(file, 0, 0)
	}
	var byteOrder binary.ByteOrder = binary.LittleEndian
	if dtype[0] == '>' {
		byteOrder = binary.BigEndian
	}
	file, _ = binary.Append(append(file, header...), byteOrder, data)
	return file
}

var sixColumns = []float32{0.5, 2, 1234.5, 0, -1.5, 0, 1, 2, 3, 4, 5, 6}

func TestNPY(t *testing.T) {
	for name, c := range map[string]struct {
		file []byte
		want []raycast.Ray
	}{
		"float32":    {npy(1, "<f4", "False", "(2, 6)", sixColumns), unbounded},
		"big-endian": {npy(3, ">f4", "False", "(2, 6)", sixColumns), unbounded},
		"float64":    {npy(2, "<f8", "False", "(2, 8)", []float64{0.5, 2, 1234.5, 0, -1.5, 0, 0.25, 9, 1, 2, 3, 4, 5, 6, 0, 1e300}), bounded},
		"by column":  {npy(1, "<f4", "True", "(2, 6)", []float32{0.5, 1, 2, 2, 1234.5, 3, 0, 4, -1.5, 5, 0, 6}), unbounded},
		"no rows":    {npy(1, "<f4", "False", "(0, 6)", []float32{}), nil},
	} {
		for _, file := range []io.Reader{bytes.NewReader(c.file), iotest.HalfReader(bytes.NewReader(c.file))} {
			got, err := readAll(file)
			if diff := cmp.Diff(c.want, got); err != nil || diff != "" {
				t.Errorf("%s from %T: %v\n%s", name, file, err, diff)
			}
		}
	}
}

func TestBadNPY(t *testing.T) {
	for want, file := range map[string][]byte{
		`"<i4"`:              npy(1, "<i4", "False", "(2, 6)", sixColumns),
		`"(6, 2)"`:           npy(1, "<f4", "False", "(6, 2)", sixColumns),
		`"(12,)"`:            npy(1, "<f4", "False", "(12,)", sixColumns),
		"cut short at ray 2": npy(1, "<f4", "False", "(999999999999, 6)", sixColumns),
		"cut short at ray 0": npy(1, "<f4", "True", "(999999999999, 6)", sixColumns),
		"more data":          npy(1, "<f4", "False", "(1, 6)", sixColumns),
		"version 9":          npy(9, "<f4", "False", "(2, 6)", sixColumns),
		"inside its":         npy(1, "<f4", "False", "(2, 6)", sixColumns)[:20],
		"zip":                []byte("PK\x03\x04 and so on"),
	} {
		if _, err := readAll(bytes.NewReader(file)); !errors.Is(err, ErrFormat) || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %s", err, want)
		}
	}
}

func FuzzReader(f *testing.F) {
	f.Add([]byte("t\nox;oy;oz;dx;dy;dz\n0,5;2;\"3\";0;1;0\n"))
	f.Add(npy(1, "<f4", "True", "(2, 6)", sixColumns))
	f.Fuzz(func(t *testing.T, file []byte) {
		points, _ := drain(NewPointReader(bytes.NewReader(file)))
		for _, point := range points {
			if err := raycast.ValidatePoint(point); err != nil {
				t.Fatal(err)
			}
		}
		rays, _ := readAll(bytes.NewReader(file))
		for _, ray := range rays {
			if err := ray.Validate(); err != nil {
				t.Fatal(err)
			}
		}
	})
}
