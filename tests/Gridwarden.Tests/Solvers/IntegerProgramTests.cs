using Gridwarden.Solvers.Integer;

namespace Gridwarden.Tests.Solvers;

public class IntegerProgramTests
{
    /// <summary>No solver proves a market split of this size, so a lost interrupt would never return.</summary>
    [Fact]
    public void A_stop_holds_wherever_in_the_start_of_a_search_it_falls()
    {
        var (program, random) = (new IntegerProgram(), new RandomStream(0));
        var chosen = program.AddBinaries(Enumerable.Range(0, 70));
        var deviation = program.AddContinuous();
        for (var row = 0; row < 8; row++)
        {
            var share = chosen.Sum(chosen.Keys, _ => random.Next(100));
            var half = Math.Floor(share.Terms.Sum(term => term.Weight) / 2);
            program.Require(share - deviation <= half);
            program.Require(share + deviation >= half);
        }

        program.Minimise(deviation);
        Assert.All(Enumerable.Range(0, 20), milliseconds =>
        {
            using var stop = new CancellationTokenSource(milliseconds);
            Assert.False(program.Solve(new Deadline(null, stop.Token)).IsComplete);
        });
    }
}
