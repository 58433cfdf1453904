namespace Gridwarden.Tests.Cli.Studies;

public sealed class ShardTests : IDisposable
{
    private const string Simulate = "simulate alder_valley --hours 50 --reliability alder_valley-reliability.csv";

    private readonly Scratch scratch = new();

    [Theory]
    [InlineData(Simulate, 1, 2, 3, 7)]
    [InlineData(Simulate + " --model ac", 2, 4)]
    [InlineData(Simulate + " --peak 700", 3)]
    [InlineData("simulate alder_valley --hours 7 --market --contingencies all", 3, 9)]
    [InlineData("evaluate six_bus --hours 100 --seeds 2 --trials 3", 3, 5)]
    [InlineData("evaluate six_bus --hours 100 --seeds 2 --trials 0", 3)]
    [InlineData("playbook alder_valley --pmus alder_valley-pmus.csv --links alder_valley-links.csv --pairs", 2, 11)]
    public void Merged_shards_are_the_single_run_byte_for_byte(string command, params int[] counts)
    {
        var single = Run.Of([.. command.Split(' '), "--out", scratch["result"]]);
        var expected = File.ReadAllBytes(scratch["result"]);
        Assert.Equal(0, single.Exit);
        foreach (var count in counts)
        {
            File.Delete(scratch["result"]);
            var merged = Run.Of(["merge", .. Parts(command, count).Reverse(), "--out", scratch["result"]]);
            Assert.Equal(single, merged);
            Assert.Equal(expected, File.ReadAllBytes(scratch["result"]));
        }
    }

    [Fact]
    public void Every_missing_repeated_and_cut_part_is_named_and_nothing_is_written()
    {
        var parts = Parts(Simulate, 4);
        File.WriteAllText(parts[1], string.Concat(File.ReadLines(parts[1]).SkipLast(2).Select(line => line + "\n")));
        File.Copy(parts[0], scratch["copy"]);
        var errors = Refusal(parts[0], scratch["copy"], parts[1], parts[2], scratch.Write("history.csv", "time,load:1\n"));
        Assert.Contains($"copy: shard 1/4 is given twice: here and in {parts[0]}.", errors);
        Assert.Contains($"{parts[1]}: shard 2/4 is cut short or has been changed.", errors);
        Assert.Contains("history.csv: this is not a part.", errors);
        Assert.Contains("there is no good part for shards 2 and 4 of 4.", errors);
    }

    [Fact]
    public void A_part_that_is_cut_or_changed_anywhere_is_refused()
    {
        var part = Parts("simulate six_bus --hours 2", 1)[0];
        var whole = File.ReadAllBytes(part);
        Check.ForAll(150, random =>
        {
            var (at, damaged) = (random.Next(whole.Length), whole.ToArray());
            damaged[at] ^= (byte)(1 + random.Next(255));
            File.WriteAllBytes(part, random.Chance(0.5) ? damaged : whole[..at]);
            Assert.Contains(part, Refusal(part));
        });
    }

    [Theory]
    [InlineData(Simulate + " --seed 2", 3, "its --seed is '2', not '1'.")]
    [InlineData(Simulate + " --model ac", 3, "its --model is 'Ac', not unset.")]
    [InlineData(Simulate, 2, "it is one of 2 shards, not 3.")]
    [InlineData("evaluate six_bus --hours 100 --seeds 1 --trials 0", 3, "it is from 'evaluate', not 'simulate'.")]
    public void A_foreign_part_is_named_with_its_difference(string command, int count, string difference)
    {
        var own = Parts(Simulate, 3);
        Run.Succeeds([.. command.Split(' '), "--shard", $"1/{count}", "--out", own[0]]);
        Assert.Contains($"{own[0]}: this is a part of another study than {own[1]}: {difference}", Refusal(own));
    }

    [Fact]
    public void An_input_counts_by_its_content_and_not_by_its_name()
    {
        string Part(int number, string table, int hoursToRepair)
        {
            var reliability = scratch.Write(table, $"generator,mttf_hours,mttr_hours\n1,100,{hoursToRepair}\n");
            var part = scratch[$"{number}"];
            Run.Succeeds("simulate", "six_bus", "--hours", "24", "--reliability", reliability, "--shard", $"{number}/2", "--out", part);
            return part;
        }

        Run.Succeeds("merge", Part(1, "here.csv", 5), Part(2, "there.csv", 5), "--out", scratch["merged"]);
        Assert.Contains("there.csv has other content.", Refusal(scratch["1"], Part(2, "there.csv", 6)));
    }

    [Theory]
    [InlineData("simulate")]
    [InlineData("evaluate")]
    [InlineData("playbook")]
    public void Parts_of_version_1_merge_to_what_their_single_run_wrote(string command)
    {
        var folder = Path.Combine(Shared.Checkout, "tests", "Gridwarden.Tests", "Fixtures", "parts-v1", command);
        Run.Succeeds("merge", folder, "--out", scratch["merged"]);
        Assert.Equal(File.ReadAllText(Path.Combine(folder, "single-run.txt")), File.ReadAllText(scratch["merged"]));
    }

    [Fact]
    public void A_later_version_asks_for_an_upgrade() =>
        Assert.Contains("format version 2", Refusal(scratch.Write("new.part", """{"format":"gridwarden-part","version":2}""")));

    [Fact]
    public void A_merged_page_says_what_the_parts_were_made_from()
    {
        Run.Succeeds(["merge", .. Parts("evaluate six_bus --hours 100 --seeds 1 --trials 2", 2), "--report", scratch["page.html"]]);
        Assert.Matches("(?s)The detector caught.*in 2 shards.*six_bus.*--trials", File.ReadAllText(scratch["page.html"]));
    }

    [Theory]
    [InlineData("simulate six_bus --out x --shard 0/2", "--shard needs K/N with K from 1 to N")]
    [InlineData("simulate six_bus --out x --shard 3/2", "not '3/2'")]
    [InlineData("simulate six_bus --out x --shard 2", "not '2'")]
    [InlineData("evaluate six_bus --shard 1/2", "--shard needs --out")]
    [InlineData("evaluate six_bus --shard 1/2 --out x --report y", "a shard has no page.")]
    [InlineData("submit --shards 2 --print -- opf six_bus", "give a simulate, evaluate or playbook command.")]
    [InlineData("submit --shards 2 --print -- evaluate six_bus", "give evaluate an --out")]
    [InlineData("submit --shards 2 --print -- evaluate six_bus --seeds 0 --out x", "the number of seeds is 0.")]
    [InlineData("submit --shards 0 --print -- simulate six_bus --out x", "--shards is 0.")]
    [InlineData("submit --shards 2 --print -- simulate six_bus --out x --shard 1/2", "leave out --shard")]
    [InlineData("submit --shards 2 --print --sbatch=--array=1 -- simulate six_bus --out x", "cannot pass --array on")]
    public void Bad_usage_is_refused_before_any_work(string command, string message)
    {
        var run = Run.Of(command.Split(' '));
        Assert.Equal(2, run.Exit);
        Assert.Contains(message, run.Errors);
    }

    public void Dispose() => scratch.Dispose();

    private string[] Parts(string command, int count)
    {
        string[] parts = [.. Enumerable.Range(1, count).Select(number => scratch[$"{number}-of-{count}.part"])];
        foreach (var (index, part) in parts.Index())
        {
            Run.Succeeds([.. command.Split(' '), "--shard", $"{index + 1}/{count}", "--out", part]);
        }

        return parts;
    }

    private string Refusal(params string[] parts)
    {
        var run = Run.Of(["merge", .. parts, "--out", scratch["refused"]]);
        Assert.Equal((2, false), (run.Exit, File.Exists(scratch["refused"])));
        return run.Errors;
    }
}
