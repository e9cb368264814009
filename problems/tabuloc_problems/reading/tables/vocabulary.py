"""The words that people head their tables with, as patterns in lower case and without accents."""


def _any(words: str) -> str:
    return f"(?:{'|'.join(words.split())})"


# Places
SITE = _any(r"""
    site facility facilitie warehouse wh depot dc plant factory factorie candidate supplier supply
    \w*lager standort werk entrepot usine almacen almacene deposito planta bodega armazem fabrica
    magazzino magazijn magazyn depo tesis 창고 시설 후보지 仓库 倉庫 设施
""")
SERVICE = _any("hub hospital clinic school station cent(?:er|re) shelter")
SHOP = _any("store shop retailer outlet market dealer filialen? markt magasin tienda loja negozio")
AREA = _any(r"""
    city citie town village region zone area county countie district tract block municipality
    neighbou?rhood ward stadt ort gemeinde ville commune ciudad municipio cidade citta comune stad
    plaats miasto sehir 도시 지역 城市
""")
CUSTOMER = _any(r"""
    customer cust client cliente clienti consumer patient demand kunden? klant klanten klient
    musteri 고객 수요지 客户 顧客
""")
PLACE = _any("place node location loc point airport port vertex terminal")
#: What a table of pairs may have at one end, in place of a place.
THING = _any("""
    product item sku article commodity material part mode vehicle carrier scenario produkt artikel
    produit producto produto prodotto
""")
ORIGIN = _any(r"""
    origins? from source src orig start input home departure dep von quelle origine depart origen
    pickup desde origem partenza herkomst van nereden 출발지? 起点
""")
DESTINATION = _any(r"""
    destinations? to target dest dst end sink work arrival arr nach ziel vers arrivee destino hasta
    dropoff destinazione arrivo bestemming naar nereye 도착지? 목적지 终点
""")
NAME = _any(r"\w*name label nom nombre nome naam nazwa bezeichnung 이름 名称")
ID = _any(r"id code no nr number num index idx key \w*nummer codigo kod")
CODE = _any("zip zipcode zcta postcode postal plz fips geoid iata icao fid objectid")
PERIOD = _any(r"""
    period year month week quarter season date day periode jahr monat woche quartal datum annee mois
    semaine periodo ano mes semana fecha anno mese jaar maand 기간 연도
""")
KIND = _any("type kind role category class typ art tipo")

# Coordinates
COORDINATES = {
    "latitude": _any(
        r"lat latitude? breite breitengrad latitudine breedte\w* enlem 위도 纬度 緯度"
    ),
    "longitude": _any("""
        lon lng long longitude? lae?nge lae?ngengrad longitudine lengtegraad boylam 경도 经度 経度
    """),
    "x": _any("x xcoord xcor xpos easting rechtswert"),
    "y": _any("y ycoord ycor ypos northing hochwert"),
}
POINTS = _any(r"[ck]oord\w* xy")
AROUND_COORDINATES = _any(r"""
    coord\w* koord\w* deg degrees? dd decimal k?m centroid pos position geo gps utm wgs 84 of
""")

# Quantities
COST = _any(
    r"costs? \w*kosten couts? costos? costes? costi custos? koszty? maliyet\w* \w*비용 \w*成本"
)
PRICE = _any(r"prices? rates? tariffs? fares? fees? charges? \w*preis prix precio")
FIXED = _any(r"""
    fix fixed fixes? fij[oa]s? fix[oa]s? fiss[oi] vaste stal[ye] sabit open opening setup set build
    building construction installation establishment ouverture apertura
""")
FIXED_COST = _any(r"""
    (?:fix|bau|eroe?ffnungs|standort)kosten rent rental lease capex investment miete loyer alquiler
    고정비용? 固定成本 固定費
""")
OPERATING = _any("operating operation operational running")
OPERATING_COST = _any("opex betriebskosten")
DEMAND = _any(r"""
    demands? \w*bedarf \w*nachfrage demandes? demandas? domanda vraag popyt zapotrzebowanie talep
    수요량? 需求量? 需要
""")
POPULATION = _any("population pop weights? volume quantity")
AMOUNT = _any(r"""
    inhabitants residents people persons households orders sales units qty tonnes tons tonnage
    pallets students pupils patients requirements? consumption totpop einwohner\w* bevoe?lkerung
    menge gewicht habitants poids quantite poblacion habitantes peso cantidad populacao popolazione
    abitanti inwoners ludnosc nufus 인구수? 人口
""")
CAPACITY = _any(r"""
    capacity capacities cap supply \w*kapazitae?t capacite capacidade? capacita capaciteit pojemnosc
    kapasite 용량 容量
""")
#: These turn a quantity into something else, as in "population density".
DERIVED = _any(r"""
    density rank share percent percentage pct growth ratio change capita factor class type category
    std sd variance score used utili[sz]ation
""")
UNIT = _any(r"""
    units? t ton tons tonnes? kg lbs? cwt pallets? items? pieces? pcs? cases? box parcels? orders?
    persons? passengers? m3 lit(?:er|re) stue?ck einheit palette unite unidad unidade tonelada
""")
PER_UNIT = _any(
    r"unit unitcosts? unitaires? unitarios? variable stue?ckkosten birim 단위\w* 单位\w*"
)
DISTANCE = _any(r"""
    distances? dist km kms kilomet\w+ \w*miles? mi mileage met(?:er|re)s length \w*entfernung\w*
    distanz\w* strecke distancias? distanz[ae] afstand\w* odleglosc mesafe 거리 距离 距離
""")
TIME = _any(r"""
    times? traveltimes? durations? minutes mins hours hrs seconds \w*zeit(?:en)? dauer minuten temps
    duree tiempos? minutos tempo \w*tijd czas sure \w*시간 时间
""")
FLOW = _any(r"""
    flows? trips passengers? pax traffic commuters shipments fluss \w*aufkommen passagiere pendler
    flux flujos? viajes pasajeros fluxo flusso akis 물동량 통행량 流量
""")

# Rows and columns that sum up the others
TOTAL = _any(
    r"totals? totale totaal sum summe gesamt\w* insgesamt somme suma razem toplam 합계 合计"
)
SUMMARY = _any("subtotal zwischensumme average avg mean median minimum maximum")

#: A column under such a heading may mark the sites that must be open.
OPEN = _any("open opened existing exists required mandatory forced fixed current keep bestehend")
YES = _any("1 y yes true x ja oui si")
NO = _any("0 n no false nein non")
