using Gridwarden.Grids;
using Gridwarden.PowerFlow;
using Gridwarden.PowerFlow.Opf;
using Gridwarden.Solvers.Nonlinear;
using Gridwarden.Solvers.Sparse;

namespace Gridwarden.Tests.PowerFlow;

/// <summary>Every first and second derivative against central differences. Newton's power flow uses the same Jacobian.</summary>
public class DerivativeTests
{
    private const double H = 1e-6;

    [Theory]
    [InlineData(FlowModel.Dc, false)]
    [InlineData(FlowModel.Dc, true)]
    [InlineData(FlowModel.Ac, false)]
    [InlineData(FlowModel.Ac, true)]
    public void Derivatives_match_finite_differences(FlowModel model, bool isElastic) => Check.ForAll(15, random =>
        {
            var grid = TestGrids.RandomElectrical(random, 6);
            grid = grid.With(
                generators:
                [
                    .. grid.Generators,
                    new Generator(2)
                    {
                        MaxMw = 90,
                        Cost = new PolynomialCost([1, 2, 0.03, 1e-4]),
                        ReactiveCost = new PolynomialCost([0, 1, 0.02]),
                    },
                    new Generator(3)
                    {
                        MinMw = -30,
                        MaxMw = 0,
                        MinMvar = -9,
                        MaxMvar = 0,
                        Cost = new PolynomialCost([0, 50]),
                    },
                ]
            );
            var opf = OpfProgram.For(new Network(grid, model));
            Compare(isElastic ? new ElasticProgram(opf, 3) : opf, random);
        });

    [Fact]
    public void The_expanded_branch_equations_agree_with_the_circuit() => Check.ForAll(50, random =>
        {
            var grid = TestGrids.RandomElectrical(random, 2);
            double[] angles = [random.Normal(), random.Normal()],
                magnitudes = [random.Between(0.8, 1.2), random.Between(0.8, 1.2)];
            var branch = AcBranch.Of(grid, 0);
            var ends = branch.Ends(angles, magnitudes);
            var (from, to) = BranchPhysics.Ac(grid.Branches[0], ends.U, ends.V, angles[branch.From] - angles[branch.To]);
            Check.Near(
                [from.Real, from.Imaginary, to.Real, to.Imaginary],
                [branch.PFrom.Value(ends), branch.QFrom.Value(ends), branch.PTo.Value(ends), branch.QTo.Value(ends)],
                1e-12
            );
        });

    private static void Compare(INonlinearProgram program, RandomStream random)
    {
        const double ObjectiveWeight = 0.01;
        var x = new double[program.VariableRanges.Length];
        program.Start(x);
        x = [.. x.Select(value => value + 0.05 * random.Normal())];
        double[] multipliers = [.. program.RowRanges.Select(_ => random.Normal())];
        Triplets jacobian = new(),
            hessian = new();
        var gradient = new double[x.Length];
        program.Differentiate(x, gradient, jacobian);
        program.Hessian(x, ObjectiveWeight, multipliers, hessian);

        for (var variable = 0; variable < x.Length; variable++)
        {
            double[] direction = [.. x.Select((_, index) => index == variable ? 1.0 : 0)];
            var (slopes, curvatures) = (new double[multipliers.Length], new double[x.Length]);
            jacobian.AddProduct(direction, slopes);
            hessian.AddSymmetricProduct(direction, curvatures);
            Check.Near(Difference(Values, direction), [ObjectiveWeight * gradient[variable], .. slopes], 1e-5);
            Check.Near(Difference(LagrangianGradient, direction), curvatures, 1e-4);
        }

        IEnumerable<double> Difference(Func<double[], double[]> function, double[] direction) =>
            function([.. x.Zip(direction, (at, d) => at + H * d)])
                .Zip(function([.. x.Zip(direction, (at, d) => at - H * d)]), (a, b) => (a - b) / (2 * H));

        double[] Values(double[] at)
        {
            var rows = new double[multipliers.Length];
            return [ObjectiveWeight * program.Evaluate(at, rows), .. rows];
        }

        double[] LagrangianGradient(double[] at)
        {
            var (result, rows) = (new double[at.Length], new Triplets());
            program.Differentiate(at, result, rows);
            result = [.. result.Select(slope => ObjectiveWeight * slope)];
            rows.AddTransposedProduct(multipliers, result);
            return result;
        }
    }
}
