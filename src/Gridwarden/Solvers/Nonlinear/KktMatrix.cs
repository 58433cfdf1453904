using System.Runtime.CompilerServices;
using Gridwarden.Solvers.Sparse;

namespace Gridwarden.Solvers.Nonlinear;

/// <summary>
/// The condensed Newton matrix of a program, laid out in its pivot groups:
/// <code>
/// | H + Wx + Jiᵀ Wi Ji + δ I    Jeᵀ |
/// | Je                         -ε I |
/// </code>
/// H is the Hessian, Je and Ji the Jacobians of the equalities and inequalities, and W the barrier's diagonal weights.
/// Unknowns are numbered with the variables first, then the equalities.
/// </summary>
internal sealed class KktMatrix
{
    // Keeps pivots off zero for dependent equalities and free variables. Refinement removes its effect on the step.
    private const double Regularisation = 1e-11;

    private readonly int variables;
    private readonly int equalities;
    private readonly Triplets jacobian;
    private readonly Triplets hessian;
    private readonly BlockLdl factor;
    private readonly double[] work;
    private readonly int[] rowOf;
    private readonly int[] diagonal;
    private readonly int[] padding;
    private readonly (int Source, int Entry)[] hessianEntries;
    private readonly (int Source, int Entry)[] equalityEntries;
    private readonly (int First, int Second, int Entry)[] inequalityEntries;

    public KktMatrix(INonlinearProgram program, Triplets jacobian, Triplets hessian)
    {
        (variables, equalities) = (program.VariableRanges.Length, program.EqualityCount);
        (this.jacobian, this.hessian) = (jacobian, hessian);

        var (nodes, ranks) = Nodes(program);
        var pairs = InequalityPairs(program.RowRanges.Length);
        int[] equalitySources = [.. Enumerable.Range(0, jacobian.Count).Where(k => jacobian.Rows[k] < equalities)];
        var hessianSources = Enumerable.Range(0, hessian.Count);
        var places = hessianSources.Select(PlaceOfHessian).Concat(equalitySources.Select(PlaceOfEquality)).Concat(pairs.Select(PlaceOf));
        factor = new BlockLdl(new BlockPattern(ranks, Edges(nodes, places)));
        work = new double[factor.Dimension];

        (rowOf, var spareRows) = AssignRows(nodes);
        diagonal = [.. rowOf.Select(row => factor.EntryOf(row, row))];
        padding = [.. spareRows.Select(row => factor.EntryOf(row, row))];
        hessianEntries = [.. hessianSources.Select(k => (k, EntryAt(PlaceOfHessian(k))))];
        equalityEntries = [.. equalitySources.Select(k => (k, EntryAt(PlaceOfEquality(k))))];
        inequalityEntries = [.. pairs.Select(pair => (pair.First, pair.Second, EntryAt(PlaceOf(pair))))];
    }

    /// <summary>Assembles and factorises the matrix from the current derivatives.</summary>
    /// <param name="weights">W, for the variables and then the rows.</param>
    /// <param name="shift">δ.</param>
    /// <returns>Whether the inertia is that of a minimum: one negative eigenvalue for each equality, and no more.</returns>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public bool Factor(ReadOnlySpan<double> weights, double shift)
    {
        var entries = factor.Entries;
        entries.Clear();
        foreach (var entry in padding)
        {
            entries[entry] = 1;
        }

        for (var i = 0; i < diagonal.Length; i++)
        {
            entries[diagonal[i]] = i < variables ? weights[i] + shift + Regularisation : -Regularisation;
        }

        var curvatures = hessian.Values;
        foreach (var (source, entry) in hessianEntries)
        {
            entries[entry] += curvatures[source];
        }

        var slopes = jacobian.Values;
        foreach (var (source, entry) in equalityEntries)
        {
            entries[entry] += slopes[source];
        }

        var rows = jacobian.Rows;
        var rowWeights = weights[variables..];
        foreach (var (first, second, entry) in inequalityEntries)
        {
            entries[entry] += rowWeights[rows[first]] * slopes[first] * slopes[second];
        }

        return factor.Factor() <= equalities;
    }

    /// <summary>Overwrites a right-hand side with the solution.</summary>
    public void Solve(Span<double> vector)
    {
        for (var i = 0; i < rowOf.Length; i++)
        {
            work[rowOf[i]] = vector[i];
        }

        factor.Solve(work);
        for (var i = 0; i < rowOf.Length; i++)
        {
            vector[i] = work[rowOf[i]];
        }

        Array.Clear(work);
    }

    private (int Row, int Column) PlaceOfHessian(int k) => (hessian.Rows[k], hessian.Columns[k]);

    private (int Row, int Column) PlaceOfEquality(int k) => (variables + jacobian.Rows[k], jacobian.Columns[k]);

    private (int Row, int Column) PlaceOf((int First, int Second) pair) => (jacobian.Columns[pair.First], jacobian.Columns[pair.Second]);

    private int EntryAt((int Row, int Column) place) => factor.EntryOf(rowOf[place.Row], rowOf[place.Column]);

    /// <summary>The pairs of blocks that some places of the matrix join.</summary>
    private List<(int, int)> Edges(List<int[]> nodes, IEnumerable<(int Row, int Column)> places)
    {
        var nodeOf = new int[variables + equalities];
        foreach (var (node, unknowns) in nodes.Index())
        {
            Array.ForEach(unknowns, unknown => nodeOf[unknown] = node);
        }

        return [.. places.Select(place => (From: nodeOf[place.Row], To: nodeOf[place.Column])).Where(edge => edge.From != edge.To)];
    }

    /// <summary>Each unknown's row in the factor, and the rows that only fill a block.</summary>
    private (int[] RowOf, List<int> SpareRows) AssignRows(List<int[]> nodes)
    {
        var (rows, spare) = (new int[variables + equalities], new List<int>());
        foreach (var (node, unknowns) in nodes.Index())
        {
            for (var slot = 0; slot < Block.Size; slot++)
            {
                if (slot < unknowns.Length)
                {
                    rows[unknowns[slot]] = factor.RowOf(node, slot);
                }
                else
                {
                    spare.Add(factor.RowOf(node, slot));
                }
            }
        }

        return (rows, spare);
    }

    /// <summary>
    /// The unknowns of each block, and its rank in the elimination. Loose variables share a block when they first act
    /// on the same group or the same inequality, as a bus's generators do.
    /// </summary>
    private (List<int[]> Nodes, List<int> Ranks) Nodes(INonlinearProgram program)
    {
        List<int[]> nodes = [];
        List<int> ranks = [];
        var homeOfRow = Enumerable.Range(0, program.RowRanges.Length).ToArray();
        var isGrouped = new bool[variables];
        foreach (var group in program.PivotGroups)
        {
            Array.ForEach(group.Variables, variable => isGrouped[variable] = true);
            Array.ForEach(group.Equalities, row => homeOfRow[row] = group.Equalities[0]);
            nodes.Add([.. group.Variables, .. group.Equalities.Select(row => variables + row)]);
            ranks.Add(group.IsDeficient ? 2 : 1);
        }

        var home = new int[variables];
        for (var k = jacobian.Count - 1; k >= 0; k--)
        {
            home[jacobian.Columns[k]] = homeOfRow[jacobian.Rows[k]];
        }

        foreach (var neighbours in Enumerable.Range(0, variables).Where(v => !isGrouped[v]).GroupBy(v => home[v]))
        {
            nodes.AddRange(neighbours.Chunk(Block.Size));
        }

        ranks.AddRange(Enumerable.Repeat(0, nodes.Count - ranks.Count));
        return (nodes, ranks);
    }

    /// <summary>The pairs of Jacobian entries, in one inequality, whose products make up Jiᵀ Wi Ji.</summary>
    private List<(int First, int Second)> InequalityPairs(int rowCount)
    {
        List<(int, int)> pairs = [];
        var latestInRow = new int[rowCount];
        Array.Fill(latestInRow, -1);
        var previousInRow = new int[jacobian.Count];
        for (var k = 0; k < jacobian.Count; k++)
        {
            if (jacobian.Rows[k] is var row && row >= equalities)
            {
                (previousInRow[k], latestInRow[row]) = (latestInRow[row], k);
                for (var other = k; other >= 0; other = previousInRow[other])
                {
                    pairs.Add((k, other));
                }
            }
        }

        return pairs;
    }
}
