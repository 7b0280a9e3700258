using System.Text.RegularExpressions;
using LpcUsb.Wmi;

namespace LpcUsb.Tests.Wmi;

public class WqlTests
{
    private static readonly BlockInstance Sample = new(Oven.Class, "a")
    {
        ["Label"] = @"Bob's ""big"" 50% [x] \ oven",
        ["Temperature"] = -2.5,
        ["Target"] = 180,
        ["Started"] = new DateTime(2026, 1, 31, 12, 0, 0, DateTimeKind.Utc),
    };

    [Theory]
    [InlineData("Target = 180", true)]
    [InlineData("target=0xB4", true)]
    [InlineData("Target = '180'", true)]
    [InlineData("Target <> 180", false)]
    [InlineData("Target != 1", true)]
    [InlineData("Target > 179.5 AND Target < 70000 AND Target >= 180 AND Target <= 180 AND Target > -1", true)]
    [InlineData("100 < Target", true)]
    [InlineData("200 <= Target", false)]
    [InlineData("Temperature = -25e-1", true)]
    [InlineData("Active = TRUE and InstanceName = \"A\"", true)]
    [InlineData("Target = 1 AND Target = 2 OR Active = true", true)]
    [InlineData("Target = 1 AND (Target = 2 OR Active = true)", false)]
    [InlineData("NOT Target = 1 AND NOT NOT Active = true", true)]
    [InlineData(@"Label = 'bob\'s ""BIG"" 50% [x] \\ oven'", true)]
    [InlineData("Label LIKE 'b_b%[%] [[]x]%'", true)]
    [InlineData("Label NOT LIKE '[^a-c]%'", true)]
    [InlineData("Label LIKE 'bob'", false)]
    [InlineData("Target LIKE '1%'", true)]
    [InlineData("Fan IS NULL AND Fan = NULL AND Label IS NOT NULL AND Label <> NULL", true)]
    [InlineData("Fan = FALSE OR Fan <> FALSE OR NOT Fan = FALSE", false)]
    [InlineData("Fan = FALSE OR Target = 180", true)]
    [InlineData("Started = '2026-01-31T13:00:00+01:00' AND Started = '20260131130000.000000+060' AND Started > '2026-01-31'", true)]
    public void A_condition_selects_as_SQL_would(string condition, bool selected) =>
        Assert.Equal(selected, Parse($"SELECT * FROM Test_Oven WHERE {condition}").Matches(Sample));

    [Theory]
    [InlineData(double.NaN, "Temperature < 5 OR 5 >= Temperature OR Temperature > 5 OR NOT Temperature > 5", false)]
    [InlineData(double.NaN, "Temperature = 'NaN' AND Temperature <> 5", true)]
    [InlineData(1.0, "Temperature > 'NaN' OR Temperature <= 'NaN'", false)]
    [InlineData(double.NegativeInfinity, "Temperature < 5", true)]
    public void NaN_is_neither_less_nor_greater_than_a_number(double temperature, string condition, bool selected) =>
        Assert.Equal(selected, WqlQuery.Where(Oven.Class, condition).Matches(Sample.With("Temperature", temperature)));

    [Theory]
    [InlineData("Started = '2026-01-31T12:00:00.000001Z' AND Started <= '20260131120000.000001+000'", true)]
    [InlineData("Started > '2026-01-31T12:00:00.000001Z' OR Started >= '2026-01-31T12:00:00.000002Z'", false)]
    [InlineData("Started = '2026-01-31T12:00:00.0000017Z' AND Started > '2026-01-31T12:00:00.0000016Z'", true)]
    public void A_time_equals_the_text_that_it_is_served_as(string condition, bool selected)
    {
        var started = new DateTime(2026, 1, 31, 12, 0, 0, DateTimeKind.Utc).AddTicks(17);

        Assert.Equal(selected, WqlQuery.Where(Oven.Class, condition).Matches(Sample.With("Started", started)));
    }

    [Fact]
    public void A_select_list_keeps_the_key_and_the_order_of_the_class() => Assert.Equal(
        ["InstanceName", "Label", "Fan"],
        Parse("select fan,\r\n LABEL, __PATH from test_oven").Items.Select(item => item.Name));

    [Theory]
    [InlineData("", "write SELECT after the end")]
    [InlineData("SELECT FROM Test_Oven", "write FROM in place of 'Test_Oven'")]
    [InlineData("SELECT Colour FROM Test_Oven", "no property 'Colour'. Choose from: InstanceName")]
    [InlineData("SELECT * FROM Test_Oven; DROP", "character 24")]
    [InlineData("SELECT * FROM Test_Oven WHERE Target -eq 5", "write =, <>")]
    [InlineData("SELECT * FROM Test_Oven WHERE Target = 'hot'", "cannot be compared with 'hot'")]
    [InlineData("SELECT * FROM Test_Oven WHERE Label = Kitchen", "text in quotes")]
    [InlineData("SELECT * FROM Test_Oven WHERE Label = 'open", "close this text")]
    [InlineData(@"SELECT * FROM Test_Oven WHERE Label = 'a\b'", "backslash")]
    [InlineData("SELECT * FROM Test_Oven WHERE Label LIKE '[a'", "close the [")]
    [InlineData("SELECT * FROM Test_Oven WHERE (Fan = TRUE", "write )")]
    [InlineData("SELECT * FROM Test_Oven WHERE Fan = TRUE Fan", "AND, OR")]
    [InlineData("SELECT * FROM Test_Oven WHERE Target < NULL", "IS NULL")]
    [InlineData("SELECT * FROM Test_Oven WHERE Started > '01/02/2026'", "cannot be compared")]
    public void A_mistake_is_named(string query, string message)
    {
        var failure = Assert.Throws<UsbException>(() => Parse(query));
        Assert.Contains(message, failure.Message);
        Assert.Equal(CimStatus.InvalidQuery, WmiFailure.StatusOf(failure));
    }

    [Fact]
    public void Depth_and_length_are_limited_but_a_long_chain_is_not_deep()
    {
        string Nested(int depth) => $"{new string('(', depth)}Target = 180{new string(')', depth)}";
        Assert.True(WqlQuery.Where(Oven.Class, Nested(WqlConditionParser.DeepestNesting)).Matches(Sample));
        var chain = string.Join(" OR ", Enumerable.Range(0, 900).Select(number => $"Target={number}"));
        Assert.True(WqlQuery.Where(Oven.Class, chain).Matches(Sample));
        string[] tooMuch =
        [
            Nested(WqlConditionParser.DeepestNesting + 1),
            string.Concat(Enumerable.Repeat("NOT ", 4000)),
            new string(' ', WqlQuery.LongestQuery + 1),
        ];
        foreach (var condition in tooMuch)
        {
            Assert.Equal(UsbError.LimitExceeded, Assert.Throws<UsbException>(() => WqlQuery.Where(Oven.Class, condition)).Error);
        }
    }

    [Fact]
    public void Like_agrees_with_a_regular_expression()
    {
        var random = new Random(1);
        (string Like, string Regex)[] steps = [("a", "a"), ("B", "b"), ("%", ".*"), ("_", "."), ("[a-b]", "[ab]"), ("[^a]", "[^a]")];
        for (var round = 0; round < 3000; round++)
        {
            var pattern = random.GetItems(steps, random.Next(6));
            var text = new string(random.GetItems<char>("abc", random.Next(7)));
            var like = new LikePattern(new WqlToken(WqlTokenKind.Text, string.Concat(pattern.Select(step => step.Like)), 0));
            Assert.Equal(Regex.IsMatch(text, $"^{string.Concat(pattern.Select(step => step.Regex))}$"), like.Matches(text));
        }
    }

    [Fact]
    public void Any_jumble_of_tokens_is_a_query_or_a_clear_refusal()
    {
        var random = new Random(2);
        string[] words =
        [
            "Target", "Label", "Raw", "Started", "Temperature", "Fan",
            "=", "<", "NOT", "LIKE", "IS", "NULL", "OR", "(", ")", "'", "'['", "'%'", "\\", "1", "-", "1e999", "0x", "TRUE",
        ];
        var accepted = 0;
        for (var round = 0; round < 5000; round++)
        {
            var failure = Record.Exception(() => WqlQuery.Where(Oven.Class, string.Join(" ", random.GetItems(words, 3))).Matches(Sample));
            Assert.True(failure is null or UsbException, failure?.ToString());
            accepted += failure is null ? 1 : 0;
        }

        Assert.NotEqual(0, accepted);
    }

    private static WqlQuery Parse(string query) => WqlQuery.Parse(query, new WmiContext([Oven.Class]).Class);
}
