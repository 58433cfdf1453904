using Gridwarden.Input;

namespace Gridwarden.Grids.Psse;

/// <summary>A RAWX file, whose tables name their fields, served as the records of RAW version 35.</summary>
internal sealed class RawxFile : IRawSections
{
    private static readonly Dictionary<string, (string Table, string[] Lines)> Layouts = new()
    {
        ["bus"] = ("bus", ["ibus name baskv ide area zone owner vm va nvhi nvlo"]),
        ["load"] = ("load", ["ibus loadid stat area zone pl ql ip iq yp yq owner scale intrpt dgenp dgenq dgenm"]),
        ["fixed shunt"] = ("fixshunt", ["ibus shntid stat gl bl"]),
        ["generator"] = (
            "generator",
            ["ibus machid pg qg qt qb vs ireg nreg mbase zr zx rt xt gtap stat rmpct pt pb baslod o1 f1 o2 f2 o3 f3 o4 f4 wmod wpf"]
        ),
        ["branch"] = ("acline", [$"ibus jbus ckt rpu xpu bpu name {Ratings("")} gi bi gj bj stat"]),
        ["switching device"] = ("sysswd", [$"ibus jbus ckt xpu {Ratings("")} stat nstat met stype name"]),
        ["transformer"] = (
            "transformer",
            [
                "ibus jbus kbus ckt cw cz cm mag1 mag2 nmet name stat o1 f1 o2 f2 o3 f3 o4 f4 vecgrp zcod",
                "r1_2 x1_2 sbase1_2 r2_3 x2_3 sbase2_3 r3_1 x3_1 sbase3_1 vmstar anstar",
                .. "123".Select(w =>
                    $"windv{w} nomv{w} ang{w} {Ratings($"wdg{w}")} cod{w} cont{w} node{w} rma{w} rmi{w} vma{w} vmi{w} ntp{w} tab{w}"
                ),
            ]
        ),
        ["two-terminal DC"] = (
            "twotermdc",
            [
                "name mdc rdc setvl vschd vcmod rcomp",
                .. "ri".Select(c =>
                    $"ip{c} nb{c} anmx{c} anmn{c} rc{c} xc{c} ebas{c} tr{c} tap{c} "
                    + $"tmx{c} tmn{c} stp{c} ic{c} nd{c} if{c} it{c} id{c} xcap{c}"
                ),
            ]
        ),
        ["VSC DC"] = (
            "vscdc",
            [
                "name mdc rdc",
                .. "12".Select(c =>
                    $"ibus{c} type{c} mode{c} dcset{c} acset{c} aloss{c} bloss{c} "
                    + $"minloss{c} smax{c} imax{c} pwf{c} maxq{c} minq{c} vsreg{c}"
                ),
            ]
        ),
        ["FACTS"] = ("facts", ["name ibus jbus mode pdes qdes vset shmx trmx vtmn vtmx vsmx imx linx rmpct owner set1 set2 vsref fcreg"]),
        ["switched shunt"] = ("swshunt", ["ibus shntid modsw adjm stat vswhi vswlo swreg nreg rmpct rmidnt binit"]),
        ["GNE device"] = ("gne", ["name model nterm bus1 bus2"]),
        ["induction machine"] = ("indmach", ["ibus imid stat"]),
        ["substation"] = ("sub", ["isub name lati long"]),
        ["node"] = ("subnode", ["inode name ibus stat"]),
        ["substation switching device"] = ("subswd", ["inode jnode swdid name type stat"]),
        ["terminal"] = ("subterm", ["ibus inode"]),
    };

    private readonly InputSource source;
    private readonly Dictionary<string, RawxTable> tables;
    private readonly Queue<RawRecord> continuations = [];
    private string substation = "";

    public RawxFile(InputSource source, Dictionary<string, RawxTable> tables)
    {
        (this.source, this.tables) = (source, tables);
        if (!tables.ContainsKey("bus"))
        {
            throw source.Error(null, "this RAWX file has no table 'bus' in its 'network'.");
        }

        var header = Rows("caseid") is [var row, ..] ? row.Record(["sbase", "ic"]) : null;
        BaseMva = (header?.Number(0, "SBASE", 100) ?? 100) is > 0 and var mva
            ? mva
            : throw header!.Error("the base, SBASE, must be above 0 MVA.");
        if (header is not null && header.Integer(1, "IC", 0) != 0)
        {
            source.Warn(header.Line, "the header says that this file adds to another case. It is read as a whole one.");
        }
    }

    public int Version => 35;

    public double BaseMva { get; }

    public bool HasRunOut => false;

    public IEnumerable<RawRecord> Section(string name) =>
        name switch
        {
            "impedance correction" => CorrectionTables(),
            "multi-terminal DC" => MultiTerminalLines(),
            _ => Layouts.TryGetValue(name, out var layout) ? Records(layout.Table, layout.Lines) : [],
        };

    public RawRecord Continuation() =>
        continuations.TryDequeue(out var record) ? record : throw source.Error(null, "a record lacks one of its parts.");

    public IEnumerable<RawRecord> List(string name)
    {
        var (table, fields) = (Layouts[name].Table, Layouts[name].Lines[0].Split(' '));
        return tables.TryGetValue(table, out var found) ? found.RowsWith("isub", substation).Select(row => row.Record(fields)) : [];
    }

    private static string Ratings(string prefix) =>
        string.Join(' ', Enumerable.Range(1, 12).Select(set => Invariant($"{prefix}rate{set}")));

    private List<RawxRow> Rows(string table) => tables.GetValueOrDefault(table)?.Rows ?? [];

    private IEnumerable<RawRecord> Records(string table, string[] lines)
    {
        var layout = Array.ConvertAll(lines, line => line.Split(' '));
        foreach (var row in Rows(table))
        {
            substation = row["isub"].Text;
            yield return Followed(row.Record(layout[0]), layout.Skip(1).Select(row.Record));
        }
    }

    /// <summary>RAWX has a row for each point, and RAW a record for each table.</summary>
    private IEnumerable<RawRecord> CorrectionTables() =>
        Rows("impcor")
            .GroupBy(row => row["itable"])
            .Select(points => new RawRecord(
                source,
                points.First().Line,
                [points.Key, .. points.SelectMany(point => new[] { point["tap"], point["refact"], point["imfact"] }), new("0", false)]
            ));

    /// <summary>Only their converters matter, as places of injection.</summary>
    private IEnumerable<RawRecord> MultiTerminalLines()
    {
        foreach (var line in Rows("ntermdc"))
        {
            List<RawxRow> converters = [.. tables.GetValueOrDefault("ntermdcconv")?.RowsWith("name", line["name"].Text) ?? []];
            RawField[] head = [line["name"], new(Invariant($"{converters.Count}"), false), new("0", false), new("0", false), line["mdc"]];
            yield return Followed(new RawRecord(source, line.Line, [.. head]), converters.Select(converter => converter.Record(["ib"])));
        }
    }

    private RawRecord Followed(RawRecord record, IEnumerable<RawRecord> rest)
    {
        continuations.Clear();
        foreach (var line in rest)
        {
            continuations.Enqueue(line);
        }

        return record;
    }
}
