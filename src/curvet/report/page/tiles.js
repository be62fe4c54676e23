// From the report's curved triangles and quads to meshes that three.js can draw.

function decode(text, Kind) {
  const letters = atob(text);
  const bytes = new Uint8Array(letters.length);
  for (let i = 0; i < bytes.length; ++i) bytes[i] = letters.charCodeAt(i);
  return new Kind(bytes.buffer);
}

/** The flat pieces of one tile, as places in the stencil. */
function piecesOf({ lattice }) {
  const at = (i, j) => lattice.findIndex(([a, b]) => a === i && b === j);
  const pairs = lattice.flatMap(([i, j]) => [[at(i, j), at(i + 1, j), at(i, j + 1)], [at(i + 1, j), at(i + 1, j + 1), at(i, j + 1)]]);
  return pairs.filter((piece) => !piece.includes(-1)).flat();
}

/** `rims` holds a point's distances from the tile's sides, from which the shader draws the curved edges. */
function tileGeometry(tiles, stencil) {
  const { cuts, lattice, weights } = stencil;
  const nodes = decode(tiles.points, Float32Array);
  const samples = lattice.length;
  const width = weights.length / samples;
  const count = nodes.length / (3 * width);
  const pieces = piecesOf(stencil);
  const rim = lattice.flatMap(([i, j]) => (tiles.shape === "quad" ? [i, j, cuts - i, cuts - j] : [i, j, cuts - i - j, i]));
  const points = new Float32Array(3 * samples * count);
  const rims = new Uint8Array(4 * samples * count);
  const index = new Uint32Array(pieces.length * count);
  for (let tile = 0; tile < count; ++tile) {
    for (let k = 0; k < 3 * samples; ++k) {
      const row = Math.floor(k / 3) * width;
      let sum = 0;
      for (let node = 0; node < width; ++node) sum += weights[row + node] * nodes[3 * (tile * width + node) + (k % 3)];
      points[3 * samples * tile + k] = sum;
    }
    rims.set(rim, rim.length * tile);
    index.set(pieces.map((place) => place + samples * tile), pieces.length * tile);
  }
  const geometry = new THREE.BufferGeometry();
  geometry.setAttribute("position", new THREE.BufferAttribute(points, 3));
  geometry.setAttribute("rims", new THREE.BufferAttribute(rims, 4));
  geometry.setAttribute("tint", new THREE.BufferAttribute(new Uint8Array(rims.length), 4, true));
  geometry.setIndex(new THREE.BufferAttribute(index, 1));
  geometry.computeVertexNormals();
  geometry.computeBoundingSphere();
  geometry.userData = {
    samples,
    quality: decode(tiles.quality, Float32Array), gap: decode(tiles.gap, Float32Array), groups: decode(tiles.groups, Int32Array),
    angle: decode(tiles.angle, Float32Array), distance: decode(tiles.distance, Float32Array),
  };
  return geometry;
}

/** A hidden group's tiles get no opacity, and the shader drops them. */
function paintTiles(geometry, field, hiddenGroups) {
  const { samples, groups } = geometry.userData;
  const tint = geometry.getAttribute("tint");
  geometry.userData[field.name].forEach((value, tile) => {
    const colour = [...rampColour(field.goodness(value)), hiddenGroups.has(groups[tile]) ? 0 : 255];
    for (let k = 0; k < samples; ++k) tint.array.set(colour, 4 * (samples * tile + k));
  });
  tint.needsUpdate = true;
}

/** The middle and the outward normal of each tile. The first three samples are corners. */
function tilePlaces(geometry) {
  const { samples, groups } = geometry.userData;
  return Array.from(groups, (group, tile) => {
    const corner = (k) => new THREE.Vector3().fromBufferAttribute(geometry.getAttribute("position"), samples * tile + k);
    const triangle = new THREE.Triangle(corner(0), corner(1), corner(2));
    return { group, middle: triangle.getMidpoint(new THREE.Vector3()), normal: triangle.getNormal(new THREE.Vector3()) };
  });
}

/** Lit from the camera. Edges fade where a tile is only a few pixels wide, and what lies far behind the focus pales. */
function tileMaterial({ edgeWidth, edgeDarkness, opacity = 1 }) {
  return new THREE.ShaderMaterial({
    side: THREE.DoubleSide,
    transparent: opacity < 1,
    depthWrite: opacity === 1,
    extensions: { derivatives: true },
    uniforms: {
      width: { value: edgeWidth * devicePixelRatio }, darkness: { value: edgeDarkness }, opacity: { value: opacity },
      focus: { value: 1e30 },
    },
    vertexShader: `
      attribute vec4 rims, tint;
      varying vec4 rim, colour;
      varying vec3 facing;
      varying float depth;
      void main() {
        rim = rims;
        colour = tint;
        facing = normalMatrix * normal;
        gl_Position = projectionMatrix * modelViewMatrix * vec4(position, 1.0);
        depth = gl_Position.w;
      }`,
    fragmentShader: `
      uniform float width, darkness, opacity, focus;
      varying vec4 rim, colour;
      varying vec3 facing;
      varying float depth;
      void main() {
        vec4 pixels = max(rim, 0.0) / max(fwidth(rim), 1e-9);
        if (colour.a < 0.5) discard;
        float nearest = min(min(pixels.x, pixels.y), min(pixels.z, pixels.w));
        float farthest = max(max(pixels.x, pixels.y), max(pixels.z, pixels.w));
        float edge = (1.0 - smoothstep(width - 0.6, width + 0.6, nearest)) * smoothstep(0.0, 12.0, farthest);
        float light = 0.62 + 0.46 * abs(dot(normalize(facing), vec3(0.3, 0.5, 0.81)));
        vec3 lit = mix(colour.rgb * light, vec3(0.08, 0.12, 0.18), darkness * edge);
        gl_FragColor = vec4(mix(lit, vec3(1.0), 0.85 * smoothstep(1.1, 2.8, depth / focus)), max(opacity, edge));
      }`,
  });
}

const WIRE_COLOUR = "0.95, 0.35, 0.0";

/** WebGL's lines are one pixel wide, so each piece is a strip that the shader widens. It is drawn a little in front. */
function wireLines(ends) {
  const corners = [[0, 1], [0, -1], [1, 1], [1, 1], [0, -1], [1, -1]];
  const [position, other, side] = [[], [], []];
  for (let start = 0; start < ends.length; start += 6) {
    for (const [end, way] of corners) {
      position.push(...ends.subarray(start + 3 * end, start + 3 * end + 3));
      other.push(...ends.subarray(start + 3 - 3 * end, start + 6 - 3 * end));
      side.push(end ? -way : way);
    }
  }
  const geometry = new THREE.BufferGeometry();
  geometry.setAttribute("position", new THREE.Float32BufferAttribute(position, 3));
  geometry.setAttribute("other", new THREE.Float32BufferAttribute(other, 3));
  geometry.setAttribute("side", new THREE.Float32BufferAttribute(side, 1));
  return new THREE.Mesh(geometry, new THREE.ShaderMaterial({
    side: THREE.DoubleSide,
    uniforms: { pixels: { value: new THREE.Vector2(1, 1) } },
    vertexShader: `
      attribute vec3 other;
      attribute float side;
      uniform vec2 pixels;
      vec4 shown(vec3 point) { return projectionMatrix * (modelViewMatrix * vec4(point, 1.0) * vec4(0.99, 0.99, 0.99, 1.0)); }
      void main() {
        vec4 here = shown(position), there = shown(other);
        vec2 along = normalize((there.xy * here.w - here.xy * there.w) * pixels);
        gl_Position = here + vec4(3.0 * side * here.w * vec2(-along.y, along.x) / pixels, 0.0, 0.0);
      }`,
    fragmentShader: `void main() { gl_FragColor = vec4(${WIRE_COLOUR}, 1.0); }`,
  }));
}
