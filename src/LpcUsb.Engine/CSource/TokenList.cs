using System.Collections;

namespace LpcUsb.CSource;

/// <summary>Holds tokens in blocks. A list that doubles would need three times their memory while it grows.</summary>
internal sealed class TokenList : IReadOnlyList<Token>
{
    private const int BlockSize = 1 << 14;

    private readonly List<List<Token>> blocks = [];

    public int Count { get; private set; }

    public Token this[int index] => blocks[index / BlockSize][index % BlockSize];

    public void Add(Token token)
    {
        if (Count == blocks.Count * BlockSize)
        {
            blocks.Add(new(Count == 0 ? 0 : BlockSize));
        }

        blocks[Count / BlockSize].Add(token);
        Count++;
    }

    public void RemoveLast()
    {
        Count--;
        blocks[Count / BlockSize].RemoveAt(Count % BlockSize);
    }

    /// <summary>A view of those from <paramref name="start"/> up to <paramref name="end"/>, which copies nothing.</summary>
    public IReadOnlyList<Token> Between(int start, int end) => new View(this, start, end - start);

    public IEnumerator<Token> GetEnumerator() => Between(0, Count).GetEnumerator();

    IEnumerator IEnumerable.GetEnumerator() => GetEnumerator();

    private sealed class View(TokenList all, int start, int count) : IReadOnlyList<Token>
    {
        public int Count => count;

        public Token this[int index] => all[start + index];

        public IEnumerator<Token> GetEnumerator()
        {
            for (var index = 0; index < count; index++)
            {
                yield return this[index];
            }
        }

        IEnumerator IEnumerable.GetEnumerator() => GetEnumerator();
    }
}
