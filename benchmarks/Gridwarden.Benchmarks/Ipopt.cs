using System.Runtime.InteropServices;
using Gridwarden.Solvers.Nonlinear;
using Gridwarden.Solvers.Sparse;

namespace Gridwarden.Benchmarks;

/// <summary>The system's IPOPT through its C interface, on our own program: the same rows, derivatives and start.</summary>
internal sealed unsafe partial class Ipopt
{
    private const string Library = "libipopt.so.1";

    private readonly INonlinearProgram program;
    private readonly Summed jacobian;
    private readonly Summed hessian;
    private readonly double[] rows;
    private readonly double[] gradient;
    private double objective;
    private bool hasValues;
    private bool hasSlopes;

    public Ipopt(INonlinearProgram program)
    {
        this.program = program;
        (Solution, gradient, rows) = (new double[Variables], new double[Variables], new double[program.RowRanges.Length]);
        var (slopes, curvatures) = (new Triplets(), new Triplets());
        program.Start(Solution);
        program.Differentiate(Solution, gradient, slopes);
        program.Hessian(Solution, 1, rows, curvatures);
        (jacobian, hessian) = (new Summed(slopes, isSymmetric: false), new Summed(curvatures, isSymmetric: true));
    }

    private delegate int VectorCallback(int n, double* x, int isNew, double* result, nint user);

    private delegate int RowsCallback(int n, double* x, int isNew, int m, double* result, nint user);

    private delegate int JacobianCallback(int n, double* x, int isNew, int m, int count, int* i, int* j, double* values, nint user);

    private delegate int HessianCallback(
        int n,
        double* x,
        int isNew,
        double weight,
        int m,
        double* multipliers,
        int areNew,
        int count,
        int* i,
        int* j,
        double* values,
        nint user
    );

    public static bool IsInstalled => NativeLibrary.TryLoad(Library, out _);

    public double[] Solution { get; }

    private int Variables => program.VariableRanges.Length;

    /// <summary>Solves to <see cref="Convergence"/>'s tolerance on the rows, and to the loosest of its others.</summary>
    /// <param name="barrierRule">"monotone" or "adaptive".</param>
    public bool Solve(string barrierRule)
    {
        Delegate[] callbacks =
        [
            new VectorCallback((_, x, isNew, result, _) => Copy([Evaluate(x, isNew)], result)),
            new RowsCallback((_, x, isNew, _, result, _) => Copy(Rows(x, isNew), result)),
            new VectorCallback((_, x, isNew, result, _) => Copy(Differentiate(x, isNew), result)),
            new JacobianCallback((_, x, isNew, _, _, i, j, values, _) => Jacobian(x, isNew, i, j, values)),
            new HessianCallback((_, x, isNew, weight, _, y, _, _, i, j, values, _) => Hessian(x, isNew, weight, y, i, j, values)),
        ];
        var at = Array.ConvertAll(callbacks, Marshal.GetFunctionPointerForDelegate);
        var (least, most) = Ends(program.VariableRanges);
        var (low, high) = Ends(program.RowRanges);
        var problem = CreateIpoptProblem(
            Variables, least, most, rows.Length, low, high, jacobian.Count, hessian.Count, 0, at[0], at[1], at[2], at[3], at[4]
        );
        int[] accepted =
        [
            AddIpoptStrOption(problem, "sb", "yes"),
            AddIpoptIntOption(problem, "print_level", 0),
            AddIpoptStrOption(problem, "mu_strategy", barrierRule),
            AddIpoptNumOption(problem, "constr_viol_tol", 1e-9),
            AddIpoptNumOption(problem, "tol", 1e-7),
        ];
        program.Start(Solution);
        var status = IpoptSolve(problem, Solution, 0, 0, 0, 0, 0, 0);
        FreeIpoptProblem(problem);
        GC.KeepAlive(callbacks);

        // Solved, or solved to its acceptable level, as ours may be.
        return !accepted.Contains(0) && status is (0 or 1);
    }

    private static (double[] Least, double[] Most) Ends(Interval[] ranges) =>
        (Array.ConvertAll(ranges, range => Math.Max(range.Min, -1e20)), Array.ConvertAll(ranges, range => Math.Min(range.Max, 1e20)));

    private static int Copy(ReadOnlySpan<double> values, double* target)
    {
        values.CopyTo(new Span<double>(target, values.Length));
        return 1;
    }

    [LibraryImport(Library)]
    private static partial nint CreateIpoptProblem(
        int n,
        [In] double[] least,
        [In] double[] most,
        int m,
        [In] double[] low,
        [In] double[] high,
        int jacobianCount,
        int hessianCount,
        int firstIndex,
        nint objective,
        nint rows,
        nint gradient,
        nint jacobian,
        nint hessian
    );

    [LibraryImport(Library, StringMarshalling = StringMarshalling.Utf8)]
    private static partial int AddIpoptStrOption(nint problem, string name, string value);

    [LibraryImport(Library, StringMarshalling = StringMarshalling.Utf8)]
    private static partial int AddIpoptNumOption(nint problem, string name, double value);

    [LibraryImport(Library, StringMarshalling = StringMarshalling.Utf8)]
    private static partial int AddIpoptIntOption(nint problem, string name, int value);

    [LibraryImport(Library)]
    private static partial int IpoptSolve(nint problem, [In, Out] double[] x, nint g, nint f, nint y, nint zLow, nint zHigh, nint user);

    [LibraryImport(Library)]
    private static partial void FreeIpoptProblem(nint problem);

    /// <summary>Nothing is worked out twice at one point.</summary>
    private ReadOnlySpan<double> Point(double* x, int isNew)
    {
        (hasValues, hasSlopes) = (hasValues && isNew == 0, hasSlopes && isNew == 0);
        return new(x, Variables);
    }

    private double Evaluate(double* x, int isNew)
    {
        var point = Point(x, isNew);
        if (!hasValues)
        {
            Array.Clear(rows);
            (objective, hasValues) = (program.Evaluate(point, rows), true);
        }

        return objective;
    }

    private double[] Rows(double* x, int isNew)
    {
        Evaluate(x, isNew);
        return rows;
    }

    private double[] Differentiate(double* x, int isNew)
    {
        var point = Point(x, isNew);
        if (!hasSlopes)
        {
            Array.Clear(gradient);
            program.Differentiate(point, gradient, jacobian.Entries.Rewind());
            hasSlopes = true;
        }

        return gradient;
    }

    private int Jacobian(double* x, int isNew, int* i, int* j, double* values)
    {
        if (values is not null)
        {
            Differentiate(x, isNew);
        }

        return jacobian.Give(i, j, values);
    }

    private int Hessian(double* x, int isNew, double weight, double* multipliers, int* i, int* j, double* values)
    {
        if (values is not null)
        {
            program.Hessian(Point(x, isNew), weight, new(multipliers, rows.Length), hessian.Entries.Rewind());
        }

        return hessian.Give(i, j, values);
    }

    /// <summary>A matrix with its repeated entries added up, so that IPOPT has no more of them than it needs.</summary>
    private sealed class Summed
    {
        private readonly Dictionary<(int Row, int Column), int> places = [];
        private readonly int[] placeOf;

        public Summed(Triplets entries, bool isSymmetric)
        {
            (Entries, placeOf) = (entries, new int[entries.Count]);
            for (var k = 0; k < placeOf.Length; k++)
            {
                var (row, column) = (entries.Rows[k], entries.Columns[k]);
                var key = isSymmetric && row < column ? (column, row) : (row, column);
                places.TryAdd(key, places.Count);
                placeOf[k] = places[key];
            }
        }

        public Triplets Entries { get; }

        public int Count => places.Count;

        /// <summary>The values if they are asked for, and else the pattern.</summary>
        public int Give(int* rows, int* columns, double* values)
        {
            if (values is null)
            {
                foreach (var (key, place) in places)
                {
                    (rows[place], columns[place]) = key;
                }

                return 1;
            }

            new Span<double>(values, Count).Clear();
            var entries = Entries.Values;
            for (var k = 0; k < placeOf.Length; k++)
            {
                values[placeOf[k]] += entries[k];
            }

            return 1;
        }
    }
}
