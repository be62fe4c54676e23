// The 3D view. It draws only when something has changed.

class View {
  constructor(canvas, scene, corners) {
    this.flat = scene.dimension === 2;
    this.origin = new THREE.Vector3(...scene.origin);
    this.renderer = new THREE.WebGLRenderer({ canvas, antialias: true });
    this.renderer.setPixelRatio(devicePixelRatio);
    this.renderer.setClearColor(0xffffff);
    this.renderer.autoClear = false;
    this.camera = new THREE.PerspectiveCamera(35);
    this.controls = new THREE.OrbitControls(this.camera, canvas);
    this.controls.screenSpacePanning = true;
    this.controls.enableKeys = false;
    this.controls.enableRotate = !this.flat;
    if (this.flat) this.controls.mouseButtons.LEFT = THREE.MOUSE.PAN;
    this.controls.addEventListener("change", () => this.redraw());
    this.controls.addEventListener("start", () => (this.flight = null));

    this.material = tileMaterial({ edgeWidth: 0.4, edgeDarkness: 0.55 });
    this.surface = new THREE.Scene();
    for (const tiles of scene.surface) this.surface.add(new THREE.Mesh(tileGeometry(tiles, scene.stencils[tiles.shape]), this.material));
    this.places = this.surface.children.flatMap((mesh) => tilePlaces(mesh.geometry));
    this.whole = new THREE.Box3().setFromObject(this.surface);

    // The worst cells lie inside the mesh, so they are drawn over it: all as dots, and the chosen one in full.
    this.overlay = new THREE.Scene();
    const material = tileMaterial({ edgeWidth: 1.1, edgeDarkness: 1, opacity: 0.6 });
    this.cells = scene.worst.map((cell) => {
      const sides = new THREE.Group();
      for (const tiles of cell.sides) sides.add(new THREE.Mesh(tileGeometry(tiles, scene.cell_stencils[tiles.shape]), material));
      sides.position.copy(this.local(cell.position));
      sides.visible = false;
      this.overlay.add(sides);
      return sides;
    });
    this.marks = this.addDots(this.cells.map((cell) => cell.position), 8);
    this.pin = this.addDots([new THREE.Vector3()], 14);
    this.pin.visible = false;
    this.wires = new THREE.Scene().add(wireLines(decode(scene.wires, Float32Array)));
    this.wires.add(this.addDots(corners.map((corner) => this.local(corner)), 9, WIRE_COLOUR));
    new ResizeObserver(() => this.redraw()).observe(canvas);
  }

  local(position) {
    return new THREE.Vector3(...position).sub(this.origin);
  }

  addDots(points, pixels, colour = "0.6, 0.05, 0.15") {
    const material = new THREE.ShaderMaterial({
      depthTest: false,
      uniforms: { size: { value: pixels * devicePixelRatio } },
      vertexShader: `uniform float size;
        void main() { gl_PointSize = size; gl_Position = projectionMatrix * modelViewMatrix * vec4(position, 1.0); }`,
      fragmentShader: `void main() {
        float radius = 2.0 * length(gl_PointCoord - 0.5);
        if (radius > 1.0) discard;
        gl_FragColor = radius > 0.7 ? vec4(1.0) : vec4(${colour}, 1.0); }`,
    });
    const dots = new THREE.Points(new THREE.BufferGeometry().setFromPoints(points), material);
    this.overlay.add(dots);
    return dots;
  }

  /** The body, not its far field: the small groups, or else where most tiles are, or else the whole mesh. */
  body() {
    const isSmall = (box) => !box.isEmpty() && !box.min.equals(box.max) && box.min.distanceTo(box.max) < 0.4 * this.size();
    const groups = new Map();
    for (const { group, middle } of this.places) groups.set(group, (groups.get(group) ?? new THREE.Box3()).expandByPoint(middle));
    const small = [...groups.values()].filter(isSmall).reduce((all, box) => all.union(box), new THREE.Box3());
    const holdsMany = this.places.filter(({ middle }) => small.containsPoint(middle)).length > 0.2 * this.places.length;
    if (isSmall(small) && holdsMany) return small;
    const box = new THREE.Box3();
    for (const axis of ["x", "y", "z"]) {
      const sorted = Float32Array.from(this.places, (place) => place.middle[axis]).sort();
      box.min[axis] = sorted[Math.floor(0.2 * sorted.length)];
      box.max[axis] = sorted[Math.floor(0.8 * sorted.length)];
    }
    box.expandByVector(box.getSize(new THREE.Vector3()).multiplyScalar(0.2));
    return isSmall(box) ? box : this.whole;
  }

  size() {
    return this.whole.min.distanceTo(this.whole.max);
  }

  paint(field, hiddenGroups) {
    for (const mesh of this.surface.children) paintTiles(mesh.geometry, field, hiddenGroups);
    for (const mesh of this.cells.flatMap((cell) => cell.children)) paintTiles(mesh.geometry, field, new Set());
    this.redraw();
  }

  /** Faces are wound outwards, so dropping those that face the camera opens the near side of the domain. */
  seeInside(on) {
    this.inside = on && !this.flat;
    this.material.side = this.inside ? THREE.BackSide : THREE.DoubleSide;
    this.redraw();
  }

  showMarks(on) {
    this.marks.visible = on;
    this.redraw();
  }

  showWires(on) {
    this.wires.visible = on;
    this.redraw();
  }

  choose(shown) {
    for (const each of [...this.cells, this.pin]) each.visible = each === shown;
  }

  showBox(box, seconds) {
    this.choose(null);
    const sphere = box.getBoundingSphere(new THREE.Sphere());
    this.fly(sphere.center, 2.9 * sphere.radius, new THREE.Vector3(-0.6, 0.5, 0.65), seconds);
  }

  showCell(number) {
    const cell = this.cells[number];
    this.choose(cell);
    const box = new THREE.Box3().setFromObject(cell);
    this.approach(cell.position, box.min.distanceTo(box.max));
  }

  showPlace(position, size) {
    this.choose(this.pin);
    this.pin.position.copy(this.local(position));
    this.approach(this.pin.position, 2 * size);
  }

  /** Come from the open side of the nearest face, and a little askew so that depth shows. */
  approach(point, size) {
    const nearer = (a, b) => (a.middle.distanceToSquared(point) <= b.middle.distanceToSquared(point) ? a : b);
    const nearest = this.places.reduce(nearer, { middle: new THREE.Vector3(Infinity, 0, 0), normal: new THREE.Vector3() });
    const direction = nearest.normal.clone().multiplyScalar(this.inside ? -1 : 1).add(new THREE.Vector3(-0.3, 0.25, 0.35));
    this.fly(point, 4 * size, direction, 0.8);
  }

  fly(target, distance, direction, seconds) {
    const heading = this.flat ? new THREE.Vector3(0, 0, 1) : direction.normalize();
    const from = this.controls.target.clone();
    const offset = this.camera.position.clone().sub(from);
    if (offset.length() === 0) offset.copy(heading).multiplyScalar(distance);
    const turn = new THREE.Quaternion().setFromUnitVectors(offset.clone().normalize(), heading);
    const start = performance.now();
    if (matchMedia("(prefers-reduced-motion: reduce)").matches) seconds = 0;
    this.flight = () => {
      const time = seconds > 0 ? Math.min((performance.now() - start) / (1000 * seconds), 1) : 1;
      const eased = time * time * (3 - 2 * time);
      this.controls.target.lerpVectors(from, target, 1 - (1 - eased) ** 3);
      this.camera.position.copy(offset).applyQuaternion(new THREE.Quaternion().slerp(turn, eased));
      this.camera.position.multiplyScalar((distance / offset.length()) ** eased).add(this.controls.target);
      this.controls.update();
      if (time === 1) this.flight = null;
    };
    this.redraw();
  }

  redraw() {
    this.renderer.domElement.setAttribute("aria-busy", true);
    this.frame ??= requestAnimationFrame(() => this.draw());
  }

  draw() {
    this.flight?.();
    this.frame = null;
    const { renderer, camera } = this;
    const { clientWidth, clientHeight } = renderer.domElement;
    renderer.setSize(clientWidth, clientHeight, false);
    const distance = camera.position.distanceTo(this.controls.target);
    Object.assign(camera, { aspect: clientWidth / clientHeight, near: distance / 20, far: distance + 2 * this.size() });
    camera.updateProjectionMatrix();
    this.material.uniforms.focus.value = distance;
    renderer.clear();
    renderer.render(this.surface, camera);
    this.wires.children[0].material.uniforms.pixels.value.set(clientWidth, clientHeight);
    renderer.render(this.wires, camera);
    renderer.clearDepth();
    renderer.render(this.overlay, camera);
    renderer.domElement.setAttribute("aria-busy", false);
    if (this.flight) this.redraw();
  }
}
