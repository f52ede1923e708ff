#include "scan/classify/classifier.hpp"

#include "core/parallel.hpp"
#include "core/statistics.hpp"
#include "mesh/triangle_index.hpp"
#include "scan/simulate/simulate_scan.hpp"

namespace twinfleet::inline scan {
namespace {

Features features_of(const PreparedScan& scan, std::size_t i, const Vector3f& to_middle) {
  const Vector3f p = scan.points[i] + to_middle;
  const Vector3f& n = scan.normals[i];
  return {p.x(), p.y(), p.z(), n.x(), n.y(), n.z(), scan.curvatures[i].largest, scan.curvatures[i].smallest};
}

Vector3f shift_to_middle(const PartModel& part, const PreparedScan& scan) {
  return (scan.origin - part.bounds.center()).cast<float>();
}

Vector3 in_unit_ball(Random& random) {
  for (;;) {
    Vector3 v{random.uniform(-1, 1), random.uniform(-1, 1), random.uniform(-1, 1)};
    if (v.squaredNorm() <= 1) return v;
  }
}

/// Gives an example a shift and a tilt of its face that are its own. Points are classified one by one, so
/// this teaches as much as a new part for each example would, and may exceed what a closed mesh could bear.
void displace_example(const PartModel& part, double deviation, Example& example, Random& random) {
  constexpr double most_tilt = 0.15;   // rad.
  constexpr double most_shift = 1.5;   // Times the deviation that faces may have.
  constexpr double least_size = 1e-9;  // mm, against division by zero.
  Eigen::Map<Vector3f> position(example.features.data());
  Eigen::Map<Vector3f> normal(example.features.data() + 3);
  const double level = square(random.uniform());  // Most parts are nearly right.
  const Vector3 turn = level * most_tilt * in_unit_ball(random);
  Vector3 shift = level * most_shift * deviation * in_unit_ball(random);
  if (example.label < part.faces.size()) {
    const PartFace& face = part.faces[example.label];
    const Vector3 arm = position.cast<double>() + part.bounds.center() - face.centroid;
    shift += std::min(1.0, 30 * deviation / (face.bounds.sizes().norm() + least_size)) * turn.cross(arm);
  }
  position += shift.cast<float>();
  normal = (normal + turn.cast<float>().cross(normal)).normalized();
}

bool passes_for_part(const PartModel& part, const TriangleIndex& index, double deviation,
                     const Vector3& point, const Vector3& normal) {
  constexpr float alike_cosine = 0.7F;  // Normals within 45 degrees.
  const auto alike = [&](std::uint32_t triangle) {
    return part.mesh.faces_towards(triangle, normal.cast<float>(), alike_cosine);
  };
  return index.closest(point, 3 * deviation, alike).has_value();
}

/// Flat scraps around the part, facing any way, except where they would pass for the part itself.
void add_clutter(const PartModel& part, const TriangleIndex& index, double deviation, std::size_t count,
                 Random random, std::vector<Example>& examples) {
  constexpr double margin = 0.15;  // Of the part's size: how far beyond its box the scraps lie.
  const Vector3 half = part.bounds.sizes().array() / 2 + margin * part.size;
  for (std::size_t k = 0; k < count; ++k) {
    const Vector3 p =
        half.cwiseProduct(Vector3{random.uniform(-1, 1), random.uniform(-1, 1), random.uniform(-1, 1)});
    const Vector3 n = in_unit_ball(random).normalized();
    if (passes_for_part(part, index, deviation, p + part.bounds.center(), n)) continue;
    const auto bend = static_cast<float>(random.normal() / part.size);
    const Vector3f at = p.cast<float>();
    const Vector3f to = n.cast<float>();
    examples.push_back({{at.x(), at.y(), at.z(), to.x(), to.y(), to.z(), std::abs(bend), -std::abs(bend)},
                        static_cast<std::uint32_t>(part.faces.size() + 1)});
  }
}

}  // namespace

std::vector<Example> draw_examples(const PartModel& part, const PreparedScan& scan,
                                   std::span<const std::uint32_t> labels, std::size_t count, Random& random) {
  std::vector<float> sizes(part.faces.size() + 2);
  for (const std::uint32_t label : labels) {
    if (label != no_index) ++sizes[label];
  }
  std::vector<float> weights;
  for (const std::uint32_t label : labels) {
    weights.push_back(label == no_index ? 0
                                        : static_cast<float>(2 * random.uniform()) / std::sqrt(sizes[label]));
  }
  std::vector<Example> examples;
  const Vector3f to_middle = shift_to_middle(part, scan);
  for (const std::size_t i : draw_by_weight(weights, count)) {
    examples.push_back({features_of(scan, i, to_middle), labels[i]});
  }
  return examples;
}

std::size_t example_budget(const PartModel& part) {
  return std::clamp<std::size_t>(500 * part.faces.size(), 200'000, 1'000'000);
}

Forest train_classifier(const PartModel& part, std::vector<Example> seen, const TrainingOptions& options) {
  // Smooth and rough meshes, and a bare cloud: each blurs normals and curvatures in its own way.
  constexpr std::array<double, 4> noise_levels{0.5, 1, 2, 1};
  constexpr std::size_t in_a_plant = 1;
  constexpr double default_deviation = 0.01;  // Of the part's size.
  constexpr double spike_share = 0.002;       // Of the points of the scan made in a plant.
  const auto faces = static_cast<std::uint32_t>(part.faces.size());
  const std::size_t budget = example_budget(part) / (seen.empty() ? 1 : 2);
  const double deviation = options.deviation > 0 ? options.deviation : default_deviation * part.size;
  const ScanSimulator simulator(part, remesh(part, example_budget(part), true));
  const TriangleIndex index(part.mesh.points, part.mesh.triangles);

  const auto simulated =
      map_blocks<std::vector<Example>>(noise_levels.size() + 1, 1, [&](std::size_t k, std::size_t /*end*/) {
        Random random(options.forest.seed, 2, k);
        std::vector<Example> examples;
        if (k == noise_levels.size()) {
          add_clutter(part, index, deviation, budget / 20, random, examples);
          return examples;
        }
        const Sight sight = k == in_a_plant ? Sight{6, options.noise / 3, spike_share, true, true} : Sight{};
        SimulatedScan made = simulator.scan({deviation / 4, noise_levels[k] * options.noise, sight}, random);
        std::vector<std::uint32_t> labels;
        PreparedScan scan;
        if (k + 1 < noise_levels.size()) {
          scan = prepare_scan(made.mesh, &labels);
        } else {
          const PreparedScan meshed = prepare_scan(made.mesh, &labels);
          std::vector<Vector3f> outward(made.faces.size(), Vector3f::Zero());
          for (std::size_t i = 0; i < labels.size(); ++i) outward[labels[i]] = meshed.normals[i];
          scan = prepare_scan({made.mesh.origin, made.mesh.points, {}, {}}, &labels);
          for (std::size_t i = 0; i < labels.size(); ++i) {
            if (scan.normals[i].dot(outward[labels[i]]) < 0) flip_side(scan, i);
          }
        }
        for (std::size_t i = 0; i < labels.size(); ++i) {
          const std::uint32_t face = made.faces[labels[i]];
          const bool unclear =
              face == on_spike || (face == on_clutter &&
                                   passes_for_part(part, index, deviation, scan.position(i), scan.normal(i)));
          labels[i] = unclear ? no_index : face == on_clutter ? faces + 1 : std::min(face, faces);
        }
        examples = draw_examples(part, scan, labels, budget / noise_levels.size(), random);
        for (Example& example : examples) displace_example(part, deviation, example, random);
        return examples;
      });
  for (const auto& examples : simulated) seen.insert(seen.end(), examples.begin(), examples.end());
  return grow_forest(seen, faces, options.forest);
}

std::vector<Vote> classify(const Forest& forest, const PartModel& part, const PreparedScan& scan) {
  std::vector<Vote> votes(scan.size());
  const Vector3f to_middle = shift_to_middle(part, scan);
  for_blocks(scan.size(), point_block, [&](std::size_t begin, std::size_t end) {
    FeatureBlock block{};
    for (std::size_t first = begin; first < end; first += block_points) {
      const std::size_t count = std::min(block_points, end - first);
      for (std::size_t k = 0; k < count; ++k) {
        const Features features = features_of(scan, first + k, to_middle);
        for (std::size_t f = 0; f < feature_count; ++f) block.rows[f][k] = features[f];
      }
      classify_block(forest, block, std::span(votes).subspan(first, count));
    }
  });
  return votes;
}

}  // namespace twinfleet::inline scan
