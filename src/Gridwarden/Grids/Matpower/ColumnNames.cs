namespace Gridwarden.Grids.Matpower;

/// <summary>The values that MATPOWER's <c>idx_</c> functions return. A case binds them to names of its own, by position.</summary>
internal static class ColumnNames
{
    private static readonly Dictionary<string, string> Customary = new()
    {
        ["idx_bus"] = "PQ PV REF NONE BUS_I BUS_TYPE PD QD GS BS BUS_AREA VM VA BASE_KV ZONE VMAX VMIN LAM_P LAM_Q MU_VMAX MU_VMIN",
        ["idx_brch"] = "F_BUS T_BUS BR_R BR_X BR_B RATE_A RATE_B RATE_C TAP SHIFT BR_STATUS PF QF PT QT MU_SF MU_ST ANGMIN ANGMAX "
            + "MU_ANGMIN MU_ANGMAX",
        ["idx_gen"] = "GEN_BUS PG QG QMAX QMIN VG MBASE GEN_STATUS PMAX PMIN MU_PMAX MU_PMIN MU_QMAX MU_QMIN PC1 PC2 QC1MIN QC1MAX "
            + "QC2MIN QC2MAX RAMP_AGC RAMP_10 RAMP_30 RAMP_Q APF",
        ["idx_cost"] = "PW_LINEAR POLYNOMIAL MODEL STARTUP SHUTDOWN NCOST COST",
    };

    /// <summary>Null for any other function. Later versions put new columns before the results, hence the odd orders.</summary>
    public static int[]? ReturnedBy(string function) =>
        function switch
        {
            "idx_bus" => [.. Run(1, 4), .. Run(1, 17)],
            "idx_brch" => [.. Run(1, 11), .. Run(14, 19), 12, 13, 20, 21],
            "idx_gen" => [.. Run(1, 10), .. Run(22, 25), .. Run(11, 21)],
            "idx_cost" => [1, 2, .. Run(1, 5)],
            _ => null,
        };

    /// <summary>The names that <c>define_constants</c> binds, which are the customary ones for each function.</summary>
    public static IEnumerable<(string Name, int Value)> Constants() =>
        Customary.SelectMany(function => function.Value.Split(' ').Zip(ReturnedBy(function.Key)!));

    private static IEnumerable<int> Run(int first, int last) => Enumerable.Range(first, last - first + 1);
}
