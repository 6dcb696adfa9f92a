package threemf

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/vkrt/vkrt/internal/geom"
	"github.com/vkrt/vkrt/scene/internal/source"
	"github.com/vkrt/vkrt/scene/internal/trimesh"
)

// part is a model part: one XML file of resources. Ids count only within their part.
type part struct {
	place         source.Place
	metersPerUnit float64
	objects       map[int32]*object
	groups        map[int32]*group
	textures      map[int32]*Texture
	items         []reference // of the build
}

type object struct {
	place   source.Place
	part    *part
	name    string
	isOther bool // whether its type is "other", which is not to be built
	pid     int32
	pindex  int32
	mesh    *Mesh
	// properties has those of the first triangles. It is empty if no triangle has its own.
	properties trimesh.List[triangleProperties]
	components []reference

	state resolveState
	size  treeSize
}

// reference is a build item or a component.
type reference struct {
	place     source.Place
	id        int32
	path      string // of another part, or empty
	transform geom.Affine
	target    *object // once it is resolved
}

var units = map[string]float64{"": 1e-3, "micron": 1e-6, "millimeter": 1e-3, "centimeter": 1e-2, "inch": 0.0254, "foot": 0.3048, "meter": 1}

// readableExtensions are the words in the namespaces of the extensions that a file may require.
var readableExtensions = []string{"/core/", "/material/", "/production/", "/trianglesets/"}

// part reads an entry, once.
func (r *reader) part(entry string) (*part, error) {
	if p := r.parts[entry]; p != nil {
		return p, nil
	}
	p := &part{place: r.zip.Place(entry), objects: map[int32]*object{}, groups: map[int32]*group{}, textures: map[int32]*Texture{}}
	r.parts[entry] = p
	return p, r.parse(entry, func(d *decoder, model element) error {
		if err := p.readAttributes(d, model); err != nil {
			return err
		}
		return d.children(func(e element) (err error) {
			switch e.Name.Local {
			case "resources":
				return d.children(func(e element) error { return r.readResource(d, p, e) })
			case "build":
				p.items, err = readReferences(d, "item")
			}
			return err
		})
	})
}

func (p *part) readAttributes(d *decoder, model element) error {
	if model.Name.Local != "model" {
		return d.place().Malformed("its root element is %s, and must be model", source.Quote(model.Name.Local))
	}
	unit := model.attribute("unit")
	p.metersPerUnit = units[strings.ToLower(strings.TrimSpace(unit))]
	if p.metersPerUnit == 0 {
		return d.place().Malformed("the unit is %s; it must be micron, millimeter, centimeter, inch, foot or meter", source.Quote(unit))
	}
	namespaces := map[string]string{}
	for _, a := range model.Attr {
		if a.Name.Space == "xmlns" {
			namespaces[a.Name.Local] = a.Value
		}
	}
	for prefix := range strings.FieldsSeq(model.attribute("requiredextensions")) {
		namespace := namespaces[prefix]
		if namespace != "" && !slices.ContainsFunc(readableExtensions, func(word string) bool { return strings.Contains(namespace, word) }) {
			return d.place().Errorf(source.ErrUnsupported, "the file requires the extension %s, which is not supported: export it as plain meshes", source.Quote(namespace))
		}
	}
	return nil
}

func (r *reader) readResource(d *decoder, p *part, e element) error {
	readGroup := groupReaders[e.Name.Local]
	if readGroup == nil && e.Name.Local != "object" && e.Name.Local != "texture2d" {
		if strings.HasSuffix(e.Name.Local, "displayproperties") {
			r.job.Warn(d.place(), "display properties are left out, so the model has only its colours and textures")
		}
		return nil
	}
	id, err := d.index(e, "id")
	switch {
	case err != nil:
		return err
	case readGroup != nil:
		p.groups[id] = &group{}
		return readGroup(d, e, p.groups[id])
	case e.Name.Local == "texture2d":
		p.textures[id] = &Texture{
			Place: d.place(), Entry: r.entry(e.attribute("path")), Path: e.attribute("path"),
			TileU: e.attribute("tilestyleu"), TileV: e.attribute("tilestylev"), Filter: e.attribute("filter"),
		}
		return nil
	case p.objects[id] != nil:
		return d.place().Malformed("two objects have the id %d", id)
	}
	p.objects[id] = &object{place: d.place(), part: p, name: e.attribute("name"), isOther: e.attribute("type") == "other"}
	return r.readObject(d, e, p.objects[id])
}

func (r *reader) readObject(d *decoder, e element, o *object) error {
	o.pid, o.pindex = propertyIndex(d, e, "pid"), propertyIndex(d, e, "pindex")
	return d.children(func(e element) (err error) {
		switch e.Name.Local {
		case "mesh":
			err = r.readMesh(d, o)
		case "components":
			o.components, err = readReferences(d, "component")
		}
		return err
	})
}

func readReferences(d *decoder, name string) (references []reference, err error) {
	err = d.each(name, func(e element) error {
		id, idErr := d.index(e, "objectid")
		transform, err := readTransform(d, e)
		references = append(references, reference{place: d.place().Field(name), id: id, path: e.attribute("path"), transform: transform})
		return cmp.Or(idErr, err)
	})
	return references, err
}

// readTransform reads four rows of three numbers: where the three axes go, and where the origin goes.
func readTransform(d *decoder, e element) (geom.Affine, error) {
	m, err := d.numbers(e, "transform")
	switch {
	case err != nil || len(m) == 0:
		return geom.Identity(), err
	case len(m) != 12:
		return geom.Affine{}, d.badAttribute(e, "transform", fmt.Errorf("it has %d numbers, and must have 12", len(m)))
	case !geom.Finite(m...):
		return geom.Affine{}, d.badAttribute(e, "transform", errors.New("a number is not finite"))
	}
	row := func(i int) geom.Vec { return geom.VecOf([3]float64(m[3*i:])) }
	return geom.Affine{X: row(0), Y: row(1), Z: row(2), T: row(3)}, nil
}
