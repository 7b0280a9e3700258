BeforeAll { . "$PSScriptRoot/../support/Setup.ps1" }

Describe '-Target' {
    It 'gives a layout the sizes of that processor, in place of a warning' {
        $source = "#include <avr/io.h>`nstruct message { uint8_t op; int level; long ticks; };"
        (New-LpcLayout $source -WarningVariable said -WarningAction SilentlyContinue).Size | Should -Be 12
        $said | Should -BeLike "*'avr/io.h'*-Target*"
        (New-LpcLayout $source -Target avr -WarningAction Stop).Size | Should -Be 7
    }

    It 'gives them to the header and the bodies of a protocol' {
        $link = New-LpcProtocol 'namespace link { enum class Op : uint8_t { Set = 3 }; struct header { Op op; unsigned size; }; }' `
            -Header link::header -Opcode op -Length size -Message @{ 'Op::Set' = 'char channel; int level;' } -Target Avr
        ConvertTo-Hex (ConvertTo-LpcPacket $link -Message Set @{ channel = -1; level = 500 }) | Should -Be '03 03 00 FF F4 01'
    }

    It 'decides the size of an enumeration, unless a switch does' {
        $source = 'struct { enum { A } a; }'
        (New-LpcLayout $source -Target Avr).Size | Should -Be 2
        (New-LpcLayout $source -Target Avr -ShortEnums).Size | Should -Be 1
        { New-LpcLayout $source -ShortEnums -NoShortEnums -ErrorAction Stop } | Should -Throw '*contradict*'
    }
}

Describe 'A header behind a symbolic link' -Skip:($env:OS -eq 'Windows_NT') {
    BeforeAll { Set-Content "$TestDrive/main.h" "#include `"link.h`"`nstruct s { char a[N]; };" }
    AfterEach { [IO.File]::Delete("$TestDrive/link.h") }

    It 'is read whole' {
        Set-Content "$TestDrive/n.h" ((' ' * 500) + '#define N 3')
        $null = New-Item -ItemType SymbolicLink "$TestDrive/link.h" -Target "$TestDrive/n.h"
        (New-LpcLayout -Path "$TestDrive/main.h").Size | Should -Be 3
    }

    It 'has the limit of any other' {
        [IO.File]::WriteAllBytes("$TestDrive/big.h", [byte[]]::new(8MB + 1))
        $null = New-Item -ItemType SymbolicLink "$TestDrive/link.h" -Target "$TestDrive/big.h"
        { New-LpcLayout -Path "$TestDrive/main.h" -ErrorAction Stop } | Should -Throw '*larger than 8 MiB*'
    }

    It 'is empty if it is a pipe that nobody writes to' {
        Invoke-Native mkfifo "$TestDrive/pipe"
        $null = New-Item -ItemType SymbolicLink "$TestDrive/link.h" -Target "$TestDrive/pipe"
        (New-LpcLayout -Path "$TestDrive/main.h" -Define N=2).Size | Should -Be 2
    }
}
