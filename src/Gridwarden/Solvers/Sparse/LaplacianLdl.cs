using System.Numerics;

namespace Gridwarden.Solvers.Sparse;

/// <summary>
/// LDLᵀ factors of a weighted graph's Laplacian, with some nodes grounded at zero. It solves for a vector of right-hand
/// sides at once, which is what makes one solve for each of ten thousand outages affordable. Threads may share it.
/// </summary>
/// <remarks>
/// Eliminating a node of total weight d joins each two of its neighbours by w₁ w₂ / d: the star-mesh transform. The node
/// with the fewest neighbours goes first. One whose weights cancel, as a series capacitor's can, waits until they do not.
/// </remarks>
internal sealed class LaplacianLdl
{
    private const double LeastPivotShare = 1e-7;

    private readonly int[] grounded;
    private readonly Step[] steps;
    private readonly (int Node, double Share)[] neighbours;

    private LaplacianLdl(int[] grounded, Step[] steps, (int, double)[] neighbours) =>
        (this.grounded, this.steps, this.neighbours) = (grounded, steps, neighbours);

    /// <summary>The factors, or null if the matrix is singular.</summary>
    public static LaplacianLdl? Factor(bool[] isGrounded, IEnumerable<(int From, int To, double Weight)> edges)
    {
        var graph = new Graph(isGrounded, edges);
        int[] free = [.. Enumerable.Range(0, isGrounded.Length).Where(node => !isGrounded[node])];
        var queue = new PriorityQueue<int, (int Degree, int Node)>(free.Select(node => (node, (graph.Degree(node), node))));
        var isEliminated = new bool[isGrounded.Length];
        List<Step> steps = [];
        List<(int Node, double Share)> neighbours = [];
        while (queue.TryDequeue(out var node, out var rank))
        {
            if (isEliminated[node] || rank.Degree != graph.Degree(node) || !graph.HasSafePivot(node))
            {
                continue;
            }

            var (pivot, star) = graph.Eliminate(node);
            isEliminated[node] = true;
            steps.Add(new Step(node, 1 / pivot, neighbours.Count, star.Length));
            foreach (var (other, weight) in star)
            {
                neighbours.Add((other, weight / pivot));
                queue.Enqueue(other, (graph.Degree(other), other));
            }
        }

        int[] grounded = [.. Enumerable.Range(0, isGrounded.Length).Where(node => isGrounded[node])];
        return steps.Count == free.Length ? new LaplacianLdl(grounded, [.. steps], [.. neighbours]) : null;
    }

    /// <summary>Overwrites a right-hand side with the solution.</summary>
    public void Solve(Span<double> x)
    {
        foreach (var step in steps)
        {
            var value = x[step.Node];
            foreach (var (other, share) in neighbours.AsSpan(step.First, step.Count))
            {
                x[other] += share * value;
            }
        }

        foreach (var node in grounded)
        {
            x[node] = 0;
        }

        for (var k = steps.Length - 1; k >= 0; k--)
        {
            var step = steps[k];
            var sum = x[step.Node] * step.InversePivot;
            foreach (var (other, share) in neighbours.AsSpan(step.First, step.Count))
            {
                sum += share * x[other];
            }

            x[step.Node] = sum;
        }
    }

    /// <summary>The same for a right-hand side in each lane. They are expected to be mostly zero.</summary>
    public void Solve(Span<Vector<double>> x)
    {
        foreach (var step in steps)
        {
            var value = x[step.Node];
            foreach (var (other, share) in neighbours.AsSpan(step.First, value == Vector<double>.Zero ? 0 : step.Count))
            {
                x[other] += share * value;
            }
        }

        foreach (var node in grounded)
        {
            x[node] = Vector<double>.Zero;
        }

        for (var k = steps.Length - 1; k >= 0; k--)
        {
            var step = steps[k];
            var sum = x[step.Node] * step.InversePivot;
            foreach (var (other, share) in neighbours.AsSpan(step.First, step.Count))
            {
                sum += share * x[other];
            }

            x[step.Node] = sum;
        }
    }

    private readonly record struct Step(int Node, double InversePivot, int First, int Count);

    /// <summary>What is left of the graph. An edge to a grounded node is kept only as weight to ground.</summary>
    private sealed class Graph
    {
        private readonly Dictionary<int, double>[] weights;
        private readonly double[] toGround;

        public Graph(bool[] isGrounded, IEnumerable<(int From, int To, double Weight)> edges)
        {
            weights = [.. isGrounded.Select(_ => new Dictionary<int, double>())];
            toGround = new double[isGrounded.Length];
            foreach (var (from, to, weight) in edges.Where(edge => edge.From != edge.To))
            {
                if (isGrounded[from] || isGrounded[to])
                {
                    toGround[isGrounded[from] ? to : from] += weight;
                }
                else
                {
                    Join(from, to, weight);
                }
            }
        }

        public int Degree(int node) => weights[node].Count;

        public bool HasSafePivot(int node) =>
            Math.Abs(Pivot(node)) > LeastPivotShare * (Math.Abs(toGround[node]) + weights[node].Values.Sum(Math.Abs));

        public (double Pivot, KeyValuePair<int, double>[] Star) Eliminate(int node)
        {
            var (pivot, star) = (Pivot(node), weights[node].ToArray());
            foreach (var (at, (one, weight)) in star.Index())
            {
                weights[one].Remove(node);
                toGround[one] += weight * toGround[node] / pivot;
                foreach (var (other, otherWeight) in star.AsSpan(at + 1))
                {
                    Join(one, other, weight * otherWeight / pivot);
                }
            }

            return (pivot, star);
        }

        private double Pivot(int node) => toGround[node] + weights[node].Values.Sum();

        private void Join(int one, int other, double weight) =>
            weights[one][other] = weights[other][one] = weights[one].GetValueOrDefault(other) + weight;
    }
}
