// LEMON's network simplex behind a C interface, for `peers.py`. Only the solve itself is timed.
#include <lemon/network_simplex.h>
#include <lemon/smart_graph.h>

#include <chrono>
#include <cstdint>

using Graph = lemon::SmartDigraph;
using Simplex = lemon::NetworkSimplex<Graph, int, int>;

struct Model {
    Graph graph;
    Graph::ArcMap<int> cost{graph}, capacity{graph};
    Graph::NodeMap<int> supply{graph};
    Simplex *simplex = nullptr;
};

extern "C" Model *build(int64_t nodes, int64_t links, const int64_t *ends, const int64_t *cost, const int64_t *capacity,
                        const int64_t *supply) {
    Model *model = new Model;
    for (int64_t v = 0; v < nodes; v++) model->supply[model->graph.addNode()] = supply[v];
    for (int64_t i = 0; i < links; i++) {
        Graph::Arc arc = model->graph.addArc(Graph::nodeFromId(ends[2 * i]), Graph::nodeFromId(ends[2 * i + 1]));
        model->cost[arc] = cost[i], model->capacity[arc] = capacity[i];
    }
    model->simplex = new Simplex(model->graph);
    model->simplex->costMap(model->cost).supplyMap(model->supply);
    return model;
}

extern "C" void reprice(Model *model, const int64_t *cost) {
    for (int i = 0; i < model->graph.arcNum(); i++) model->cost[Graph::arcFromId(i)] = cost[i];
    model->simplex->costMap(model->cost);
}

// `result` gets the optimal cost, or -1 and no time if there is none, and the seconds.
extern "C" void solve(Model *model, int64_t count, const int32_t *links, const int64_t *capacities, double *result) {
    for (int64_t k = 0; k < count; k++) model->capacity[Graph::arcFromId(links[k])] = capacities[k];
    model->simplex->upperMap(model->capacity);
    auto start = std::chrono::steady_clock::now();
    bool optimal = model->simplex->run() == Simplex::OPTIMAL;
    result[1] = optimal ? std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count() : 0;
    result[0] = optimal ? model->simplex->totalCost<int64_t>() : -1;
}
