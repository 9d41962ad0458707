"""What the names of layers and blocks say, in the common languages and the AIA, ISO 13567, Uniclass and SfB schemes."""

from __future__ import annotations

import re
import unicodedata
from functools import lru_cache


def _word_pattern(latin: str, other: str = "") -> re.Pattern[str]:
    """Latin words must stand alone, with * for any more letters. Those of other scripts may stand anywhere."""
    alone = "|".join(word.replace("*", "[a-z]*").replace("_", " ") for word in latin.split())
    return re.compile("|".join([rf"\b(?:{alone})\b", *map(_fold_letters, other.split())]))


def _fold_letters(text: str) -> str:
    text = unicodedata.normalize("NFKD", text.casefold().translate(str.maketrans("øłæıđ", "olaid")))
    return "".join(letter for letter in text if not unicodedata.combining(letter))


_WALL = _word_pattern(
    "wall* *wall *walls partition* prtn *wand *wande *waende wanden mauer* mur murs muro muros muri mura muur* muren "
    "murature* muratura cloison* voile voiles maconnerie pared* parete pareti tabique* tramezz* alvenaria* divisori* "
    "*vagg *vaggar *vegg *vegger vaeg* vag seina* sciana sciany stena steny zed zdi zdivo zid zidovi pereti perete "
    "fal falak duvar* tuong dinding masonry brickwork facade* fassade* fachada* gevel* tembok",
    "墙 牆 壁 벽 стен стін перегород τοιχ جدار جدران حائط حوائط קיר دیوار ผนัง",
)
_COLUMN = _word_pattern(
    "col cols column* colonn* colun* pillar* pilar* pilier* pilastr* poteau* stutze* stuetze* saule* saeule* pfeiler "
    "kolom* kolon* pelare slup* sloup* pier piers",
    "柱 기둥 колон عمود اعمدة",
)
_DOOR = _word_pattern(
    "door* *door *doors dr tur turen tuer* *tuer *tueren innentur* aussentur* porte portes puerta* porta portas "
    "portone deur* *deuren dorr* dor dore dorer ovi ovet drzwi dvere ajto* kapi* vrata usa usi pintu entree sortie",
    "门 門 扉 ドア 문 двер πορτ باب ابواب דלת",
)
_WINDOW = _word_pattern(
    "*window* win wins wdw wind glaz* glass* glas verglasung crystal* cristal* *fenster* fenetre* vitr* ventan* "
    "vidrio* vidro* finestr* vetr* janela* raam ramen fonster vindu* ikkun* okno okna ablak* pencere* ferestre "
    "jendela curtain_wall* curtainwall* curt cwmg mullion* storefront mur_rideau muro_cortina",
    "窗 窓 幕墙 玻璃 창 окн вікн витраж παραθυρ نافذة نوافذ شباك חלון",
)
_OPENING = _word_pattern(
    "opening* opng offnung* oeffnung* ouverture* menuiserie* baie baies abertura* apertur* hueco* vano vanos "
    "carpinteria* esquadria* serrament* infissi kozijn* stolarka",
    "建具 проем",
)
_OBSTACLE = _word_pattern("obstacle* obstacul* obstruction* hindernis* ostacol*", "障碍 障害 препятств")
_OUTLINE = _word_pattern(
    "outline* otln footprint* walkable* perimeter perimetro perimetre contour contorno umriss umgrenzung gross gros "
    "bgf boundary envelope",
    "轮廓 外形 контур",
)
_FLOOR = re.compile(r"(?:[a-z] )?(?:floor|floor plate|slab|service area)")
_ROOM = _word_pattern(
    "room* *room *rooms space spaces area areas spce raum* *raum raume piece pieces local locaux locali salle* sala* "
    "habitacion* recinto* stanz* ambiente* ruimte* rum office* buro* bureau* oficina* toilet* wc storage kitchen* "
    "corridor* hall* lobby library coffee cafe* canteen shop* *market lab labs",
    "房间 房間 部屋 室 помещ комнат",
)
# Whatever else the name says, these do not stand between the ceiling and the floor.
_NOT_THERE = _word_pattern(
    "foundation* fndn footer* footing* stem fundament* fondation* cimenta* ciment fondazion* retaining parapet* low "
    "dwarf knee prht bajo bajos bas muret* brustung* demo demol* abbruch abriss above below overhead ovhd head header* "
    "lintel* beam* roof* dach toit* techo* tetto garden fence*",
    "基础 女儿墙 栏杆 фундамент",
)
# These seldom do, so that only their shape can make them walls.
_NOT_FABRIC = _word_pattern(
    "anno* text texts texto* txt texte* dim dims dimension* bemass* cota* cote* cotation* note* tag tags iden label* "
    "symb* legend* title* ttlb grid* axis axes axe achse* eje ejes defpoints viewport* nplt "
    "ceiling* clng decke plafond* elev elevation* section* sect detail* detl ansicht* schnitt* "
    "site landscap* topo* tree* plant plants arbol* arbre* furn* mobel* moebel* mobilier* mobiliario* "
    "mueble* meuble* arred* meubel* chair* table* desk* sofa* bed beds equip* eqpm fixt* case casework cabinet* "
    "sanit* plumb* pipe* elec* light* lite lamp* socket* hvac duct* fire_alarm stair* strs trepp* escal* scale scala "
    "rail* hral tile* finish* fnsh flooring paint* wallpaper no",
    "标注 標注 文字 尺寸 轴 家具 洁具 楼梯 编号 立面 寸法 階段 размер текст мебел оси лестниц",
)
_IN_THE_WAY = {
    "partitions": _word_pattern(
        "pnls panel* screen* cubicle* prht low dwarf knee stellwand* trennw* mampara* paravent* biombo*", "隔断 屏风"
    ),
    "shelving": _word_pattern(
        "shel* rack* regal* estant* etagere* rayonnage* scaffal* stelling* bookcase* locker*", "货架 书架 стеллаж"
    ),
    "beams": _word_pattern("beam* joist* girder* unterzug* trager* poutre* viga* trave travi balk balken", "梁 балк"),
}
_LABELS = _word_pattern(
    "name* nom noms nombre* label* iden stempel* *stempel beschrift* room* raum* space* area*",
    "名 назван",
)
_REMARKS = _word_pattern("dim dims dimension* bemass* cota* cote* title* ttlb legend* grid* axis", "标注 尺寸 размер")
_OUTDOORS = _word_pattern(
    "terrace* *terrasse* terraza* terrazz* terraco* terras taras* terasa balcon* balkon* balkong* balcao porch* porche "
    "veranda* varanda* sacada loggia* deck sundeck patio* courtyard* innenhof hof lichthof cortile cour yard garden "
    "garten jardin* jardim giardino void luftraum vide vacio vazio vuoto open_to_below open_to_sky "
    "light_well lightwell",
    "阳台 陽台 露台 庭 天井 上空 吹抜 バルコニー ベランダ テラス 발코니 테라스 балкон террас лоджия",
)
# Element codes. SfB, as ISO 13567 layers carry it: 21 and 22 walls, 28 frame, 31 and 32 openings. Uniclass: EF_25.
# After an L, a number only counts the layers or levels.
_CODES = {
    "wall": re.compile(
        r"^[a-km-z][-_ ]{0,2}2[12]\d?(?:[-_ ]|[a-z]|$)|(?:ef|ss)[-_]25[-_](?:10|1\d|20)|^[a-z][-_]g25[12]?\b"
    ),
    "column": re.compile(r"^[a-km-z][-_ ]{0,2}28\d?(?:[-_ ]|[a-z]|$)|(?:ef[-_]20[-_]30|ss[-_]20[-_]30)"),
    "opening": re.compile(r"^[a-km-z][-_ ]{0,2}3[12]\d?(?:[-_ ]|[a-z]|$)|(?:ef|ss)[-_]25[-_]30|^[a-z][-_]g32[12]?\b"),
}


def short_name(name: str) -> str:
    """The name of a layer or a block, without the prefix that an xref gives it."""
    return re.split(r"\$\d+\$|\|", name)[-1]


def _split_words(name: str) -> str:
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name)
    return " ".join(re.findall(r"[a-z]+|[^\W\d_a-z]+", _fold_letters(spaced)))


@lru_cache(maxsize=4096)
def meaning_of(name: str) -> str:
    """What the name of a layer or a block says that it holds.

    That is wall, column, obstacle, door, window, opening, outline, room, other (surely none of those), or "" if the
    name does not say.

    >>> [meaning_of(name) for name in ("Außenwände", "A-GLAZ", "A-WALL-DEMO", "Layer1")]
    ['wall', 'window', 'other', '']
    """
    name = short_name(name)
    words = re.sub(r"\b(?:in|out)doors?\b", "", _split_words(name))
    if _NOT_THERE.search(words) or _NOT_FABRIC.search(words):
        return "other"
    is_door, is_window = _DOOR.search(words), _WINDOW.search(words)
    if (is_door and is_window) or (_OPENING.search(words) and not is_door and not is_window):
        return "opening"
    named = (("door", _DOOR), ("window", _WINDOW), ("wall", _WALL), ("column", _COLUMN), ("obstacle", _OBSTACLE))
    for kind, pattern in (*named, ("outline", _OUTLINE), ("room", _ROOM)):
        if pattern.search(words):
            return kind
    if _FLOOR.fullmatch(words):
        return "outline"
    return next((kind for kind, code in _CODES.items() if code.search(name.casefold())), "")


def label_rank(layer: str) -> int:
    """1 for a layer that is meant for the names of rooms, -1 for one that is not, and 0 if its name does not say."""
    words = _split_words(short_name(layer))
    return -1 if _REMARKS.search(words) else 1 if _LABELS.search(words) else 0


def mentions_walls(layer: str) -> bool:
    """Whether the name speaks of walls that may be there, whatever else it says."""
    words = _split_words(short_name(layer))
    return bool(_WALL.search(words)) and not _NOT_THERE.search(words)


def obstacle_kind(layer: str) -> str:
    """What a layer's name says may stand in the light: partitions, shelving, beams, or ""."""
    words = _split_words(short_name(layer))
    return next((kind for kind, pattern in _IN_THE_WAY.items() if pattern.search(words)), "")


@lru_cache(maxsize=4096)
def is_outdoors(name: str) -> bool:
    """Whether a name speaks of a terrace, a court, a void or the like. A garden room is a room."""
    words = _split_words(short_name(name))
    return bool(_OUTDOORS.search(words)) and not re.search(r"\b(?:room|store|storage|winter|level|floor|door)\b", words)
