#include "mesh/triangle_index.hpp"

#include <embree3/rtcore.h>

#include <algorithm>
#include <stdexcept>

namespace twinfleet::inline mesh {
namespace {

struct ClosestSearch {
  std::span<const Vector3> points;
  std::span<const Triangle> triangles;
  const TriangleIndex::Accept& accept;
  Vector3 query;
  double slack;
  ClosestPoint best;
};

bool visit_triangle(RTCPointQueryFunctionArguments* arguments) {
  auto& search = *static_cast<ClosestSearch*>(arguments->userPtr);
  if (search.accept && !search.accept(arguments->primID)) return false;
  const Triangle& t = search.triangles[arguments->primID];
  const Vector3& a = search.points[t[0]];
  const Vector3& b = search.points[t[1]];
  const Vector3& c = search.points[t[2]];
  const Vector3 w = closest_weights(search.query, a, b, c);
  const Vector3 point = w[0] * a + w[1] * b + w[2] * c;
  const ClosestPoint found{arguments->primID, point, w, (point - search.query).norm()};
  const bool better = found.distance < search.best.distance ||
                      (found.distance == search.best.distance && found.triangle < search.best.triangle);
  if (!better) return false;
  search.best = found;
  arguments->query->radius = static_cast<float>(found.distance + search.slack);
  return true;
}

}  // namespace

Vector3 closest_weights(const Vector3& p, const Vector3& a, const Vector3& b, const Vector3& c) {
  const Vector3 ab = b - a;
  const Vector3 ac = c - a;
  const Vector3 ap = p - a;
  const double bb = ab.dot(ab);
  const double bc = ab.dot(ac);
  const double cc = ac.dot(ac);
  const double pb = ap.dot(ab);
  const double pc = ap.dot(ac);
  const double area = bb * cc - bc * bc;
  const double wb = cc * pb - bc * pc;
  const double wc = bb * pc - bc * pb;
  if (area > 0 && wb >= 0 && wc >= 0 && wb + wc <= area) return Vector3(area - wb - wc, wb, wc) / area;

  // Outside: the best of the three sides. Each cost is the squared distance less that of `a`.
  const auto along = [](double dot, double length2) {
    return length2 > 0 ? std::clamp(dot / length2, 0.0, 1.0) : 0.0;
  };
  const double s = along(pb, bb);
  const double t = along(pc, cc);
  const double far_dot = pc - pb - bc + bb;
  const double far_length2 = bb + cc - 2 * bc;
  const double u = along(far_dot, far_length2);
  const double on_ab = s * (s * bb - 2 * pb);
  const double on_ac = t * (t * cc - 2 * pc);
  const double on_bc = bb - 2 * pb + u * (u * far_length2 - 2 * far_dot);
  if (on_ab <= on_ac && on_ab <= on_bc) return {1 - s, s, 0};
  return on_ac <= on_bc ? Vector3(1 - t, 0, t) : Vector3(0, 1 - u, u);
}

struct TriangleIndex::Hierarchy {
  std::span<const Vector3> points;
  std::span<const Triangle> triangles;
  Box bounds;
  std::unique_ptr<RTCDeviceTy, decltype(&rtcReleaseDevice)> device{nullptr, rtcReleaseDevice};
  std::unique_ptr<RTCSceneTy, decltype(&rtcReleaseScene)> scene{nullptr, rtcReleaseScene};
};

TriangleIndex::TriangleIndex(std::span<const Vector3> points, std::span<const Triangle> triangles)
    : hierarchy_(std::make_unique<Hierarchy>()) {
  Hierarchy& h = *hierarchy_;
  h.points = points;
  h.triangles = triangles;
  for (const Vector3& point : points) h.bounds.extend(point);
  h.device.reset(rtcNewDevice(nullptr));
  if (!h.device) throw std::runtime_error("Embree could not start");
  h.scene.reset(rtcNewScene(h.device.get()));
  // Spatial splits pay off on the long slivers of CAD tessellations.
  rtcSetSceneBuildQuality(h.scene.get(), RTC_BUILD_QUALITY_HIGH);
  rtcSetSceneFlags(h.scene.get(), RTC_SCENE_FLAG_CONTEXT_FILTER_FUNCTION);
  RTCGeometry geometry = rtcNewGeometry(h.device.get(), RTC_GEOMETRY_TYPE_TRIANGLE);
  auto* vertices = static_cast<Vector3f*>(rtcSetNewGeometryBuffer(
      geometry, RTC_BUFFER_TYPE_VERTEX, 0, RTC_FORMAT_FLOAT3, sizeof(Vector3f), points.size()));
  auto* corners = static_cast<Triangle*>(rtcSetNewGeometryBuffer(
      geometry, RTC_BUFFER_TYPE_INDEX, 0, RTC_FORMAT_UINT3, sizeof(Triangle), triangles.size()));
  if (vertices != nullptr && corners != nullptr) {
    for (std::size_t i = 0; i < points.size(); ++i) {
      vertices[i] = (points[i] - h.bounds.center()).cast<float>();
    }
    std::copy(triangles.begin(), triangles.end(), corners);
  }
  rtcCommitGeometry(geometry);
  rtcAttachGeometry(h.scene.get(), geometry);
  rtcReleaseGeometry(geometry);
  rtcCommitScene(h.scene.get());
  if (rtcGetDeviceError(h.device.get()) != RTC_ERROR_NONE) {
    throw std::runtime_error("Embree could not index a mesh");
  }
}

TriangleIndex::~TriangleIndex() = default;

std::optional<ClosestPoint> TriangleIndex::closest(const Vector3& query, double radius,
                                                   const Accept& accept) const {
  const Hierarchy& h = *hierarchy_;
  const Vector3 local = query - h.bounds.center();
  // Embree prunes in floats; the slack keeps it from losing a triangle that wins in doubles.
  const double slack = 1e-6 * (h.bounds.sizes().sum() + local.lpNorm<1>());
  ClosestSearch search{h.points, h.triangles, accept,
                       query,    slack,       {no_index, query, Vector3::Zero(), radius}};
  RTCPointQuery request{static_cast<float>(local.x()), static_cast<float>(local.y()),
                        static_cast<float>(local.z()), 0, static_cast<float>(radius + slack)};
  RTCPointQueryContext context;
  rtcInitPointQueryContext(&context);
  rtcPointQuery(h.scene.get(), &request, &context, visit_triangle, &search);
  if (search.best.triangle == no_index) return std::nullopt;
  return search.best;
}

bool TriangleIndex::blocks(const Vector3& from, const Vector3& direction) const {
  RTCIntersectContext context;
  rtcInitIntersectContext(&context);
  const Vector3f start = (from - hierarchy_->bounds.center()).cast<float>();
  const Vector3f way = direction.cast<float>();
  RTCRay ray{start.x(), start.y(), start.z(), 0, way.x(), way.y(), way.z(), 0, HUGE_VALF, ~0U, 0, 0};
  rtcOccluded1(hierarchy_->scene.get(), &context, &ray);
  return ray.tfar < 0;
}

void TriangleIndex::for_each_crossed(const Vector3& from, const Vector3& to,
                                     const std::function<void(std::uint32_t, const Vector3&)>& visit) const {
  struct Crossings : RTCIntersectContext {
    std::vector<std::pair<std::uint32_t, float>> found;
  } crossings{};
  rtcInitIntersectContext(&crossings);
  crossings.filter = [](const RTCFilterFunctionNArguments* hit) {
    static_cast<Crossings*>(hit->context)
        ->found.emplace_back(RTCHitN_primID(hit->hit, hit->N, 0), RTCRayN_tfar(hit->ray, hit->N, 0));
    hit->valid[0] = 0;  // Go on to the next.
  };
  const Vector3f start = (from - hierarchy_->bounds.center()).cast<float>();
  const Vector3f span = (to - from).cast<float>();
  // Short of both ends, where the segment may well touch its own neighbours.
  RTCRay ray{start.x(), start.y(), start.z(), 1e-3F, span.x(), span.y(), span.z(), 0, 1 - 1e-3F, ~0U, 0, 0};
  rtcOccluded1(hierarchy_->scene.get(), &crossings, &ray);
  for (const auto& [triangle, share] : crossings.found) visit(triangle, from + share * (to - from));
}

}  // namespace twinfleet::inline mesh
