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

Describe 'What the real build may have otherwise' {
    It 'is warned of where a descriptor holds the size of <_>' -ForEach 'struct r', 'int' {
        $source = "#include <avr/pgmspace.h>`nstruct r { uint8_t id; uint16_t v; };`n" +
        "const uint8_t endpoint[] PROGMEM = { 7, 5, 0x81, 3, sizeof($_), 0, 1 };"
        $null = ConvertFrom-LpcDescriptor -Data $source -WarningVariable said -WarningAction SilentlyContinue
        "$said" | Should -BeLike '*measured with ARM''s sizes*'
    }

    It 'is warned of where a macro from a missing header may follow a structure' {
        $null = New-LpcLayout "#include `"compiler.h`"`nstruct s { char a; int b; } ATTR_PK;" -WarningVariable said 3>$null
        "$said" | Should -BeLike "*'ATTR_PK'*may be a macro*"
        (New-LpcLayout "#include `"compiler.h`"`nstruct s { char a; int b; } state;" -WarningAction Stop).Size | Should -Be 8
    }

    It 'is refused in <Source>' -ForEach @(
        @{ Source = "namespace n { struct s { char d[sizeof('a')]; }; }"; Like = '*C++*' }
        @{ Source = "#include <stdint.h>`nstruct s { uint24_t b; };"; Like = '*24 bits*' }
    ) {
        Assert-Error InvalidData { New-LpcLayout $Source -Target Pic8 } -Like $Like
    }

    It 'is refused where an item''s words and bytes differ' {
        $listing = "Usage Page (Generic Desktop) 05 01`nReport Size (16) 75 08"
        Assert-Error InvalidData { ConvertFrom-LpcDescriptor -Data $listing } -Like '*one number in its words*'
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
